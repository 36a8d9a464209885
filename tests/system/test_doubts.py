"""Warnings about values with no effect, assumed hull files, and wave loads on another hull's coefficients."""

import shutil

import pytest
from support.needs import ROOT
from support.systems import each_system, system

import seafmu
from seafmu.errors import InputError, SeafmuWarning
from seafmu.loading import load_system
from seafmu.model import Array, Component, DataFile, Output, Parameter, PythonComponent
from seafmu.model.review import InstanceSetup, findings
from seafmu.system.checking import check_against, check_system
from seafmu.system.doubts import doubts
from seafmu.system.plan import Plan
from seafmu.system.system import Alias

GUNNERUS, FPSO = (ROOT / "systems" / name / f"{name}.hull" for name in ("gunnerus", "fpso"))
VESSEL, WAVES = (seafmu.Part(name, data={"hull": GUNNERUS}) for name in ("Vessel", "Waves"))


class Brake(Component):
    engaged = Parameter(False, bool, "")
    force = Parameter(1, "N", "")
    pull = Output("N", "")
    holds = Output(bool, "")

    def outputs(self):
        self.pull, self.holds = self.engaged * self.force, self.engaged

    def review_values(self, review):
        review.unused("force", self.engaged == 0, "engaged is false")


def notices(*arguments, **options):
    return list(check_system(system(*arguments, **options)).notices)


def over(name, **values):
    return list(
        check_system(load_system(name).with_values({k.replace("__", "."): v for k, v in values.items()})).notices
    )


def ship(vessel=VESSEL, waves=WAVES, values=None):
    return notices(
        {"vessel": vessel, "waves": waves}, {"waves.pose": "vessel.pose"}, {"vessel.tau": 0} | (values or {})
    )


def test_a_run_names_the_value_and_the_reason():
    with pytest.warns(SeafmuWarning, match=r"^it\.force has no effect while engaged is false\.$"):
        seafmu.run(system({"it": Brake}, values={"it.force": 5}))
    assert notices({"it": Brake}, values={"it.force": 5, "it.engaged": True}) == []
    assert notices({"it": Brake}) == []


def test_a_switch_that_may_change_makes_the_value_count():
    assert notices({"it": Brake}, values={"it.force": 5}, events=[(2, "set", "it.engaged", True)]) == []
    assert notices({"a": Brake, "it": Brake}, {"it.engaged": "a.holds"}, {"it.force": 5}) == []


def test_an_event_on_a_value_with_no_effect_is_named():
    assert notices({"it": Brake}, events=[(2, "set", "it.force", 3)]) == [
        "it.force has no effect while engaged is false."
    ]


def test_a_renamed_value_is_named_as_the_system_knows_it():
    part = seafmu.Part(Brake, names={"grip": Alias("force")})
    assert notices({"it": part}, values={"it.grip": 5}) == ["it.grip has no effect while engaged is false."]


def test_what_differs_between_the_runs_of_a_study_may_change():
    base = check_system(system({"it": Brake}))

    def at(**values):
        values = {f"it.{name}": value for name, value in values.items()}
        return check_against(Plan(base.system.with_values(values), base.slots))

    assert doubts(at(force=1), at(force=2)) == ["it.force has no effect while engaged is false."]
    assert doubts(at(force=1, engaged=False), at(force=1, engaged=True)) == []


def test_plain_python_serves_in_a_review_until_it_meets_a_value_that_may_change():
    class Plain(Brake):
        def review_values(self, review):
            if not self.engaged:
                review.unused("force", True, "it is off")

    assert notices({"it": Plain}, values={"it.force": 5}) == ["it.force has no effect while it is off."]
    assert notices({"it": Plain}, values={"it.force": 5}, events=[(2, "set", "it.engaged", True)]) == []


def test_a_misspelt_name_in_a_review_is_refused():
    class Misspelt(Brake):
        def review_values(self, review):
            review.unused("forse", True, "")

    with pytest.raises(InputError, match=r"line \d+: Misspelt: there is no variable 'forse'.*force"):
        notices({"it": Misspelt})


def test_the_scalars_of_a_matrix_get_one_name():
    values = {"vessel.hull_coefficients": True, "vessel.damping_1_1": 5e4, "vessel.added_mass_1_1": 1}
    (one,) = ship(values=values)
    assert one.startswith("vessel.added_mass_1_1 and vessel.damping_1_1 have no effect while hull_coefficients is true")
    (several,) = ship(values=values | {"vessel.damping_2_2": 5e4})
    assert several.startswith("vessel.added_mass_1_1 and vessel.damping have no effect")


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"max_thrust": 4e4}, None),
        ({"max_thrust": [4e4, 4e4, 2e4]}, None),
        ({"min_thrust": [-4e4, -4e4, -2e4, 0, 0, 0, 0, 0]}, None),
        ({"direction": [1, 1, 2]}, None),
        ({"max_thrust": [4e4, 4e4, 2e4, 2e4]}, "it.max_thrust_4 has no effect while count leaves that unit out."),
        ({"position_5": [1, 2]}, "it.position_5 has no effect while count leaves that unit out."),
    ],
)
def test_entries_beyond_the_count_are_named_and_fillers_are_not(values, named):
    values = {f"it.{name}": value for name, value in ({"tau": 0} | values).items()}
    assert notices({"it": "QpAllocator"}, values=values) == [named] * bool(named)


def test_only_the_users_own_values_are_named_over_a_shipped_system():
    assert over("gunnerus/dp", vessel__hull_coefficients=True, waves__regular=True) == []
    assert over("gunnerus/dp", waves__significant_height=0, waves__toward=1) == []
    assert over("gunnerus/dp", waves__regular=True, waves__peak_enhancement=2, waves__count=9) == [
        "waves.peak_enhancement and waves.count have no effect while regular is true."
    ]
    assert over("gunnerus/dp", waves__spreading=4) == ["waves.spreading has no effect while short_crested is false."]
    assert over("gunnerus/dp", wind__toward=1) == ["wind.toward has no effect while speed is 0."]


def test_a_copy_of_a_shipped_file_is_the_users_own_once_it_is_changed(tmp_path):
    folder = shutil.copytree(ROOT / "systems/gunnerus", tmp_path / "gunnerus")
    assert over(folder / "dp.toml", vessel__hull_coefficients=True) == []
    file = folder / "parts/ship.toml"
    file.write_text(file.read_text("utf-8").replace("222 m2", "230 m2"), "utf-8")
    assert over(folder / "dp.toml") == []
    (notice,) = over(folder / "dp.toml", vessel__hull_coefficients=True)
    assert notice.startswith("vessel.rigid_body_mass, vessel.added_mass, vessel.damping, vessel.waterplane_area, ")


@pytest.mark.parametrize("name", each_system("gunnerus/dp"))
def test_a_shipped_system_raises_no_doubt(name):
    assert over(name) == []


def test_the_default_hull_is_named_unless_the_vessel_has_it_too():
    (notice,) = ship("Vessel", "Waves")
    assert notice.startswith("waves is given no data file 'hull', so it uses gunnerus.hull")
    assert ship(VESSEL, "Waves") == ship("Vessel", WAVES) == []


def test_any_default_data_file_is_named(write):
    class Tabled(Brake):
        table = DataFile(lambda path: path.read_text(), "", write("stock.txt", "1"))

    (notice,) = notices({"it": Tabled})
    assert "no data file 'table', so it uses stock.txt" in notice
    assert notices({"it": seafmu.Part(Tabled, data={"table": Tabled.table.path})}) == []


def test_two_hull_files_for_one_ship_are_named_unless_they_are_alike(tmp_path):
    (notice,) = ship(waves=seafmu.Part("Waves", data={"hull": FPSO}))
    assert "fpso.hull, but that of vessel is another" in notice and "gunnerus.hull" in notice
    assert ship(waves=seafmu.Part("Waves", data={"hull": shutil.copy(GUNNERUS, tmp_path / "copy.hull")})) == []


@pytest.mark.parametrize(
    ("vessel", "values", "warns"),
    [
        (VESSEL, {}, True),
        ("Vessel", {}, True),
        ("PlanarVessel", {}, True),
        (VESSEL, {"vessel.hull_coefficients": True}, False),
        (VESSEL, {"vessel.hull_coefficients": True, "vessel.fluid_memory": False}, True),
        (VESSEL, {"vessel.hull_coefficients": True, "waves.hull_origin_x": 5}, True),
    ],
)
def test_first_order_loads_need_the_hull_files_coefficients(vessel, values, warns):
    found = ship(vessel, values=values | {"waves.first_order_loads": True})
    assert [notice.startswith("waves: first_order_loads is true, but") for notice in found] == [True] * warns


def test_the_vessel_is_found_behind_another_sea():
    wires = {"waves.pose": "vessel.pose", "swell.pose": "waves.total_pose"}
    values = {"vessel.tau": 0, "swell.first_order_loads": True}
    (notice,) = notices({"vessel": VESSEL, "waves": WAVES, "swell": WAVES}, wires, values)
    assert notice.startswith("swell: first_order_loads is true, but the coefficients of vessel")


def test_a_component_in_free_form_python_sees_plain_numbers():
    class Free(PythonComponent):
        gains = Parameter([1, 0], Array("1", 2), "")
        limit = Parameter(1, "1", "")

        def review_values(self, review):
            review.unused("limit", self.gains.min() == 0, "a gain is 0")

    assert [item.name for item in findings(InstanceSetup("it", Free))[0]] == ["limit"]
    assert findings(InstanceSetup("it", Free, {"gains_2": 3.0})) == ([], [])
