import pytest
from support.blocks import Clock, Gain, Integrator
from support.systems import system

import seafmu
from seafmu import InputError
from seafmu.model import Component, Input


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('components.extra = "Propelller"', r"line 3, components.extra: .*Did you mean 'Propeller'"),
        ("parameters.vesel.water_density = 1", "no instance 'vesel'. Did you mean 'vessel'"),
        (
            "parameters.port.time_konstant = 1",
            r"line 3.*port \(Propeller\) has no variable 'time_konstant'. Did you mean 'time_c",
        ),
        ('parameters.port.time_constant = "5 m"', "cannot be converted to s"),
        ("parameters.port.time_constant = 0", "must be above 0 s"),
        ("parameters.port_rudder.max_angle = 34", 'For degrees, write "34 deg"'),
        ("parameters.current.direction = 1", "has no variable 'direction'"),
        ('report.figures.A = { of = "port.thrust", statistic = "max", unit = "m" }', "cannot be shown in m"),
        ("allow_unconnected = true\nparameters.bow.speed_command = 1", "is driven by"),
        ("parameters.port.thrust = 1", "computed by the FMU"),
        ("parameters.port.position = [1, 2, 3]", "takes 2 value"),
        ("parameters.port.speed_command = 1", "is driven by allocator.speed_1"),
        ("parameters.gnss.seed = 1.5", "whole number"),
        ("parameters.vessel.initial_pose = 1", "different units"),
        ('parameters.port.position = "$port_pos"', "Did you mean 'port_position'"),
        (
            'connections.port.speed_command = "port.thrust"',
            "unit mismatch: port.thrust is in N, but port.speed_command is in rad/s",
        ),
        ('connections.port.failed = "port.thrust"', "type mismatch: port.thrust is real, but port.failed is boolean"),
        ('connections.allocator.tau = "observer.pose"', r"type mismatch: observer.pose is a Pose .* is a Wrench"),
        (
            'connections.allocator.tau_x = "controller.tau_x"',
            "allocator.tau_x is driven twice: by controller.tau_x and by force_c",
        ),
        ('connections.allocator.tau = ["controller.tau", "thrust.tau"]', "driven twice"),
        ('connections.port.thrust = "port_rudder.thrust"', "Write the input on the left"),
        ("connections.allocator.tau = false", "allocator has inputs left unconnected: tau_x, tau_y, tau_n"),
        ('connections.controller.shortfal = "allocator.shortfall"', "Did you mean 'shortfall'"),
        ("components.observer.step = 0.25", "not a whole multiple"),
        ("experiment.step = 0", "must be above 0"),
        ("experiment.interval = 0.25", "not a whole multiple"),
        ('experiment.algorithm = "jakobi"', "Did you mean 'jacobi'"),
        ('experiment.record = "vesel.*"', "no variable matches"),
        ("events = [{ time = 1, set.gnss.seed = 2 }]", "is fixed"),
        ("events = [{ time = 1, set.port.speed_command = 2 }]", "Use an override"),
    ],
)
def test_mistakes_are_reported(write, text, message):
    with pytest.raises(InputError, match=message) as caught:
        seafmu.check(write("case.toml", f'extends = "gunnerus/dp"\n{text}\n'))
    assert "problems" not in str(caught.value)


def test_all_mistakes_are_reported_at_once(write):
    text = 'extends = "gunnerus/dp"\nparameters.port.a = 1\nparameters.bow.b = 1\nconnections.gnss.pose = false\n'
    with pytest.raises(InputError, match="3 problems"):
        seafmu.check(write("case.toml", text))


def test_ports_of_3_and_6_degrees_of_freedom_connect_by_name():
    wires = {wire.target.name: wire.source.name for wire in seafmu.check("gunnerus/dp").wires}
    assert wires["thrust.load_1_n"] == "port.load_n"
    assert wires["gnss.pose_heading"] == "waves.total_pose_heading"
    assert "thrust.load_1_z" not in wires


def test_components_step_after_what_feeds_them_and_loops_start_with_the_first_listed():
    parts = {"tail": Gain, "b": Integrator, "a": Gain, "clock": Clock, "head": Gain}
    wires = {"tail.u": "a.y", "b.u": "a.y", "a.u": "b.x", "head.u": "clock.now"}
    assert list(seafmu.check(system(parts, wires)).slots) == ["clock", "head", "b", "a", "tail"]


def test_a_misspelt_shared_value_warns(write):
    notices = seafmu.check(write("case.toml", 'extends = "gunnerus/dp"\nvalues.wave_frequncy = 1\n')).notices
    assert notices == ("Nothing uses the shared value 'wave_frequncy'.",)


def test_bare_numbers_stay_in_si_when_a_swapped_component_has_other_units():
    class InKilonewtons(Component):
        order_x = Input("kN", "Order")

    plain = system({"it": "ForceOrder"}, values={"it.order_x": 500}, events=[(1, "set", "it.order_x", 2000)])
    plan = seafmu.check(plain.with_swaps({"it": InKilonewtons}))
    assert (*plan.values.values(), plan.actions[0].value) == (0.5, 2)


def test_a_step_above_the_stable_limit_warns():
    with pytest.warns(seafmu.SeafmuWarning, match="step of 2 s is above"):
        seafmu.run("gunnerus/dp", step=2, stop=4)


def test_parameters_that_merely_start_alike_are_no_port(write):
    path = write(
        "alike.toml", 'extends = "gunnerus/dp"\nconnections.port.torque_coefficient = "bow.torque_coefficient"'
    )
    with pytest.raises(InputError, match=r"bow\.torque_coefficient is not a variable or a port"):
        seafmu.check(path)
