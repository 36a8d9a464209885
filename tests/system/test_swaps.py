"""What a swap keeps."""

import shutil

import pytest
from support.needs import ROOT

import seafmu
from seafmu.components.environment.waves import Waves

FPSO = ROOT / "systems" / "fpso" / "fpso.hull"


def hull_of(system, name="waves"):
    return seafmu.check(system).slots[name].component.data_files()["hull"].path.name


@pytest.mark.parametrize("source", ["Waves", Waves, "seafmu.components.environment.waves:Waves"])
def test_a_swap_keeps_the_data_files(source):
    system = seafmu.load_system("fpso/weathervane").with_swaps({"waves": source})
    assert hull_of(system) == hull_of(system.with_swaps({"waves": "Waves"})) == "fpso.hull"


@pytest.mark.parametrize("line", ['"Waves"', '{ source = "Waves" }'])
def test_so_does_one_in_a_file_and_its_export(line, write, tmp_path):
    case = write("case.toml", f'extends = "fpso/weathervane"\ncomponents.waves = {line}')
    seafmu.export(case, "toml", tmp_path / "flat.toml")
    assert hull_of(case) == hull_of(tmp_path / "flat.toml") == "fpso.hull"


def test_a_file_that_comes_with_the_new_component_wins(write, tmp_path):
    mine = shutil.copy(FPSO, tmp_path / "mine.hull")
    case = write(
        "case.toml", 'extends = "fpso/weathervane"\ncomponents.waves = { source = "Waves", data.hull = "mine.hull" }'
    )
    swapped = seafmu.load_system("fpso/weathervane").with_swaps({"waves": Waves.with_data(hull=mine)})
    assert hull_of(case) == hull_of(swapped) == hull_of(swapped.with_swaps({"waves": "Waves"})) == "mine.hull"


def test_a_file_that_the_new_component_cannot_take_is_named(tmp_path):
    (fmu,) = seafmu.build("Waves", out=tmp_path)
    plan = seafmu.check(seafmu.load_system("fpso/weathervane").with_swaps({"waves": fmu}))
    assert "The component swapped in for waves takes no data file 'hull', so fpso.hull is left out." in plan.notices
