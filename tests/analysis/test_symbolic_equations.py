"""A component's equations as a CasADi function."""

import casadi as ca
import numpy as np
import pytest

import seafmu
from seafmu import InputError
from seafmu.components import PlanarVessel
from seafmu.model import Instance, PythonComponent


def test_rates_follow_parameters_that_are_set_and_those_that_are_symbols():
    hull = seafmu.equations("PlanarVessel", {"added_mass": 0, "current": 0}, parameters=["damping", "munk_moment"])
    assert hull.name_in() == ["pose", "velocity", "tau", "disturbance", "damping", "munk_moment"]
    damping = [[10e3, 30e3, 0], [0, 1e3, 0], [0, 0, 1e3]]
    rates = hull(pose=[0, 0, np.pi / 2], velocity=[2, 1, 0], tau=[120e3, 0, 0], damping=np.array(damping))
    assert float(rates["der_velocity"][0]) == pytest.approx((120e3 - 20e3 - 30e3) / 700e3)
    assert rates["der_pose"].full().ravel() == pytest.approx([-1, 2, 0])


def test_a_step_is_that_of_the_instance():
    hull, instance = seafmu.equations(PlanarVessel, step="1.5 s"), Instance(PlanarVessel, {"tau": (1e5, 2e5, 1e6)})
    state = {}
    for _ in range(3):
        after = hull(tau=[1e5, 2e5, 1e6], **state)
        state = {name: after[f"next_{name}"] for name in ("pose", "velocity")}
        instance.step(1.5)
    assert state["pose"].full().ravel() == pytest.approx(instance["pose"].vector, rel=1e-12)


def test_a_sample_has_no_noise():
    sensor = seafmu.equations("Gnss", {"bias_east": "2 m"}, step=0.2)
    assert sensor(pose=[3, 4, 0])["next_measured_position"].full().ravel().tolist() == [3, 6, 1]


def test_time_is_an_argument_only_where_it_is_used():
    assert "time" in seafmu.equations("Wind").name_in()
    assert "time" not in seafmu.equations(PlanarVessel).name_in()


def test_an_optimiser_with_second_derivatives_finds_the_cheapest_speed():
    """The power (D u + Q u²) u and a hotel load H cost least for each metre at 2 Q u³ + D u² = H."""
    hull, opti = seafmu.equations(PlanarVessel, {"quadratic_damping_1_1": 10e3}), ca.Opti()
    speed, force = opti.variable(), opti.variable()
    rates = hull(velocity=ca.vertcat(speed, 0, 0), tau=ca.vertcat(1e5 * force, 0, 0))
    opti.subject_to([rates["der_velocity"][0] == 0, speed >= 0.1])
    opti.minimize(force + 3.6 / speed)
    opti.set_initial(speed, 1)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "hessian_approximation": "exact"})
    assert opti.solve().value(speed) == pytest.approx(2, rel=1e-6)


class Free(PythonComponent):
    """Has no equations."""


@pytest.mark.parametrize(
    ("component", "arguments", "message"),
    [
        (Free, {}, "free-form Python"),
        ("Gnss", {"step": 0.25}, "no multiple"),
        ("Gnss", {"step": 0}, "above 0 s"),
        ("Gnss", {"parameters": "nois"}, "has no parameter 'nois'"),
        ("Gnss", {"parameters": "sample_time"}, "must be a number"),
        ("PlanarVessel", {"parameters": ["damping", "damping_1_1"]}, "chosen twice"),
        ("PlanarVessel", {"values": {"tau_x": 1}}, "only a part of an input"),
    ],
)
def test_bad_input_is_named(component, arguments, message):
    with pytest.raises(InputError, match=message):
        seafmu.equations(component, **arguments)


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")
@pytest.mark.parametrize("name", [name for name in dir(seafmu.components) if name[0].isupper()])
def test_every_component_has_equations(name):
    function = seafmu.equations(name)
    assert function.name() == name
    assert not function.has_free()
