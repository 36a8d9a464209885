import pytest
from support.blocks import Clock, Gain, Integrator
from support.systems import system

import seafmu
from seafmu import Part
from seafmu.system.checking import check_system


def outputs(name, *arguments, **options):
    return pytest.approx(seafmu.run(system(*arguments, **options))[name].tolist())


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
@pytest.mark.parametrize("step", [None, 4])
def test_an_event_between_steps_takes_effect_on_time(algorithm, step):
    events = [(5.5, "set", "sum.u", 2), (7, "set", "sum.k", 0.5)]
    results = seafmu.run(system({"sum": Part(Integrator, step=step)}, events=events, stop=8, algorithm=algorithm))
    assert results.time.tolist() == list(range(9))
    assert results["sum.x"][-1] == pytest.approx(1.5 * 2 + 1)


def test_events_at_one_time_keep_their_order_and_late_ones_never_happen():
    events = [(1, "set", "gain.u", 5), (1, "set", "gain.u", 7), (-3, "set", "gain.u", 1), (50, "set", "gain.u", 9)]
    assert outputs("gain.y", {"gain": Gain}, events=events, stop=2) == [0, 1, 7]


def test_a_ramp_is_a_straight_line_at_each_step():
    events = [(1, "ramp", "gain.u", 10, 4)]
    assert outputs("gain.y", {"gain": Gain}, None, {"gain.u": 2}, events, stop=7) == [2, 2, 2, 4, 6, 8, 10, 10]


def test_a_ramp_starts_from_where_the_last_one_ends_also_in_an_export(tmp_path):
    triangle = system({"gain": Gain}, events=[(0, "ramp", "gain.u", 10, 2), ("2 s", "ramp", "gain.u", 0, 2)], stop=5)
    seafmu.export(triangle.with_experiment(algorithm="jacobi"), "ssp", tmp_path / "it.ssp")
    assert seafmu.run(triangle)["gain.y"].tolist() == [0, 0, 5, 10, 5, 0]
    with pytest.warns(seafmu.SeafmuWarning, match="unconnected"):
        assert seafmu.run(tmp_path / "it.ssp")["gain.y"].tolist() == [0, 0, 5, 10, 5, 0]


@pytest.mark.parametrize(("action", "message"), [("overide", "Did you mean 'override'"), ("ramp", "needs a duration")])
def test_a_faulty_event_is_refused(action, message):
    with pytest.raises(seafmu.InputError, match=message):
        seafmu.Event(1, action, "gain.u", 1)


@pytest.mark.parametrize("target", ["clock.now", "gain.u"])
def test_override_bias_freeze_and_release_of_a_connection(target):
    events = [(1, "override", target, 50), (2, "bias", target, "50 cm"), (3, "release", target), (4, "freeze", target)]
    parts, wires = {"clock": Clock, "gain": Gain}, {"gain.u": "clock.now"}
    assert outputs("gain.y", parts, wires, None, events, stop=6) == [0, 1, 50, 3.5, 4, 4, 4]


def test_a_parameter_goes_back_to_its_newest_value_when_released():
    events = [(1, "bias", "gain.k", 1), (2, "override", "gain.k", 9), (3, "set", "gain.k", 4), (4, "release", "gain.k")]
    assert outputs("gain.y", {"gain": Gain}, None, {"gain.u": 1, "gain.k": 2}, events, stop=5) == [2, 2, 3, 9, 9, 4]


TOLD = """components = { order = "ForceOrder", shaft = "Propeller" }
parameters.shaft.speed_command = 0
connections.shaft.failed = { overridden = "order.tau_x" }
experiment = { step = 1, stop = 6 }
"""


@pytest.mark.parametrize("taken", ["override.order.tau = 0", 'freeze = "order.tau_x"'])
def test_an_input_can_be_told_that_a_signal_is_overridden(taken, write, tmp_path):
    case = write("case.toml", f'{TOLD}[[events]]\ntime = 2\n{taken}\n[[events]]\ntime = 4\nrelease = "order.tau_x"')
    seafmu.export(case, "toml", tmp_path / "flat.toml")
    for path in (case, tmp_path / "flat.toml"):
        assert seafmu.run(path)["shaft.fault"].tolist() == [0, 0, 0, 1, 1, 0, 0]
    with seafmu.Simulation(write("plain.toml", TOLD), on_rows=lambda rows: None) as simulation:
        simulation.apply("override", "order.tau_x", 5)
        assert simulation["shaft.failed"] is True


@pytest.mark.parametrize("members", ["x y z k m n", "n m k z y x", "k n x y z m", "n x y"])
def test_flags_pair_with_a_ports_members_by_name(members, write):
    declared = "".join(f"    tau_{name} = Output('1', 'A member')\n" for name in members.split())
    assigned = " = ".join(f"self.tau_{name}" for name in members.split())
    head = 'from seafmu.model import Component, Output\nclass Order(Component):\n    """An order."""\n'
    write("order.py", f"{head}{declared}    def outputs(self):\n        {assigned} = 0\n")
    text = """components = { order = "order.py", reference = "ReferenceFilter" }
connections.reference.manual = { overridden = "order.tau" }
"""
    told = check_system(seafmu.load_system(write("case.toml", text))).told
    pairs = {source.variable.name: flag.variable.name for source, (flag,) in told.items()}
    assert pairs == {"tau_x": "manual_1", "tau_y": "manual_2", "tau_n": "manual_3"}


def test_three_flags_are_not_told_of_a_longer_array(write):
    text = """components = { allocator = "QpAllocator", reference = "ReferenceFilter" }
connections.reference.manual = { overridden = "allocator.speed" }
"""
    with pytest.raises(seafmu.InputError, match=r"reference\.manual has 3 value"):
        seafmu.check(write("case.toml", text))


def test_only_a_boolean_input_can_be_told(write):
    with pytest.raises(seafmu.InputError, match=r"shaft\.time_constant is not a Boolean input"):
        seafmu.check(write("case.toml", TOLD + 'connections.shaft.time_constant = { overridden = "order.tau_y" }'))
