import runpy

import pytest
from support.fmus import COMPONENTS, built
from support.needs import ROOT

import seafmu
import seafmu.components
from seafmu.inventory import component_groups
from seafmu.model.layout import layout_of
from seafmu.roles import ROLES, role_of


def rows(sheet):
    return {section.heading: section.rows for section in sheet.sections}


def test_a_role_is_described_in_the_names_of_its_fmu():
    sheet = seafmu.describe("mooring")
    assert ("pose_heading", "real", "rad", "required") in [row[:4] for row in rows(sheet)["Inputs"]]
    assert ("broken_1, broken_2, ...", "boolean", "", "optional") in [row[:4] for row in rows(sheet)["Inputs"]]
    assert any("pulls the hull back" in text for _, text in sheet.paragraphs)


@pytest.mark.parametrize("role", ROLES)
def test_each_role_lists_its_members(role):
    members = [name for name, component in COMPONENTS.items() if issubclass(component, ROLES[role])]
    assert members and [row[0] for row in rows(seafmu.describe(role))["Members in the library"]] == members


def test_every_component_is_in_one_group():
    assert sorted(name for names in component_groups().values() for name in names) == sorted(seafmu.list_components())
    assert "Wind" in component_groups()["Folder environment"]


def test_an_fmu_shows_its_role_and_keeps_former_names_apart():
    component = next(item for item in COMPONENTS.values() if role_of(item) and layout_of(item).former_names)
    sheet = seafmu.describe(built(component))
    assert (False, f"Its role is {role_of(component)}.") in sheet.paragraphs
    tables = rows(sheet)
    former = {row[0] for row in tables.pop("Former names, which still work")}
    assert former and not former & {row[0] for table in tables.values() for row in table}


def test_every_component_is_an_attribute_of_the_library():
    assert {name: getattr(seafmu.components, name) for name in COMPONENTS} == COMPONENTS
    with pytest.raises(ImportError):
        from seafmu.components import Vesel  # noqa: F401


def test_the_list_for_type_checkers_is_current():
    script = runpy.run_path(str(ROOT / "scripts/make_reference.py"))
    assert script["STUB"].read_text("utf-8") == script["stub"](), "Run python scripts/make_reference.py"
