import numpy as np
import pytest

import seafmu
from seafmu.templates import write_component

PLACES = {
    "hull": ("gunnerus/dp", "vessel"),
    "actuator": ("gunnerus/dp", "bow"),
    "allocator": ("gunnerus/dp", "allocator"),
    "force_controller": ("gunnerus/dp", "force_controller"),
    "motion_controller": ("gunnerus/dp", "controller"),
    "observer": ("gunnerus/dp", "observer"),
    "mooring": ("fpso/mooring", "mooring"),
}


@pytest.mark.parametrize("role", PLACES)
def test_a_new_component_passes(role, tmp_path):
    path, (system, instance) = write_component(role, str(tmp_path / "first_try")), PLACES[role]
    result = seafmu.verify(path)
    assert (result.name, result.role, result.findings) == ("FirstTry", role, ())
    assert f"seafmu run {system} --swap {instance}={path.as_posix()}" in path.read_text("utf-8")


def excursion(system):
    results = seafmu.run(system, stop=300, record=["vessel.pose"])
    return np.hypot(results["vessel.pose_north"], results["vessel.pose_east"]).max()


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
@pytest.mark.parametrize("role", PLACES)
def test_it_holds_the_ship_in_the_system_that_it_names(role, tmp_path):
    name, instance = PLACES[role]
    system = seafmu.load_system(name)
    found = excursion(system.with_swaps({instance: write_component(role, str(tmp_path / "first_try"))}))
    if role == "allocator":  # It is the library's, with the rudders left amidships.
        assert found == pytest.approx(excursion(system.with_values({"allocator.max_angle": 0})), rel=1e-6)
    else:
        assert found < (30 if role == "mooring" else 5)


def test_a_file_is_never_replaced(write):
    path = write("mine.py", "# A week of work")
    with pytest.raises(seafmu.InputError, match="there already"):
        write_component("hull", str(path))
    assert path.read_text() == "# A week of work"


@pytest.mark.parametrize(
    ("role", "name", "message"),
    [
        ("hul", "mine", "Did you mean 'hull'"),
        ("hull", "2nd", "cannot name"),
        ("hull", "none", "cannot name"),
        ("hull", "pose", "needs the name Pose"),
    ],
)
def test_a_bad_role_or_name_is_refused(role, name, message, tmp_path):
    with pytest.raises(seafmu.InputError, match=message):
        write_component(role, str(tmp_path / name))
    assert not list(tmp_path.iterdir())
