"""Linear models of whole systems, against real runs of the master and against closed forms."""

import sys
from dataclasses import replace

import control
import numpy as np
import pytest
from scipy import signal

import seafmu
from seafmu import Connection, InputError, SeafmuWarning
from seafmu.analysis.linear.systems import OperatingPoint
from seafmu.model import Array, Component, Input, Output, State

pytestmark = pytest.mark.filterwarnings("ignore::seafmu.SeafmuWarning")

BOAT = """
format = 1
experiment = { stop = "200 s", step = "0.1 s", interval = "0.1 s", algorithm = "%s" }

[components]
gnss = "Gnss"
controller = { source = "PidController", step = "%s" }
vessel = "PlanarVessel"

[parameters]
gnss = { noise = 0, sample_time = "%s" }
controller = { natural_frequency = 0.3, integral_rate = 0.05 }

[connections]
gnss.pose = "vessel.pose"
controller.estimated_pose_north = "gnss.measured_position_north"
controller.estimated_pose_east = "gnss.measured_position_east"
controller.estimated_pose_heading = "vessel.pose_heading"
controller.estimated_velocity = "vessel.velocity"
vessel.tau_y = "controller.tau_y"
vessel.tau_n = "controller.tau_n"
vessel.tau_x = { from = "controller.tau_x", factor = %r }
"""


@pytest.fixture
def boat(tmp_path):
    def make(algorithm="gauss-seidel", step="0.1 s", sample_time="0.1 s", gain=0.8):
        (tmp_path / "boat.toml").write_text(BOAT % (algorithm, step, sample_time, gain))
        return seafmu.load_system(tmp_path / "boat.toml").with_values({"controller.desired_pose": 0})

    return make


def real_response(system, model, size, settling, duration, action="bias"):
    """What a step in the model's first input does to its outputs in the master, at the model's instants."""
    runs = []
    for change in (0, size):
        with seafmu.Simulation(replace(system, events=())) as simulation:
            simulation.advance_to(settling)
            simulation.apply(action, model.inputs[0], change)
            rows = []
            for number in range(1, round(duration / model.dt) + 1):
                simulation.advance_to(settling + number * model.dt)
                rows.append([simulation[name] for name in model.outputs])
        runs.append(np.array(rows))
    return runs[1] - runs[0]


def misfit(system, model, size, settling, duration):
    real = real_response(system, model, size, settling, duration)
    _, predicted, _ = signal.dlsim((*model.matrices, model.dt), np.full(len(real) + 1, size))
    return (abs(predicted[1:] - real).max(axis=0) / abs(real).max(axis=0)).max()


@pytest.mark.parametrize(
    ("algorithm", "step", "sample_time", "period"),
    [("gauss-seidel", "0.2 s", "0.25 s", 1), ("jacobi", "0.3 s", "0.05 s", 0.3)],
)
@pytest.mark.parametrize("pushed", ["controller.desired_pose_north", "vessel.tau_x", "gnss.measured_position_north"])
def test_the_model_has_the_masters_order_rates_and_delays(boat, algorithm, step, sample_time, period, pushed):
    """In surge this system is linear, so nothing but rounding may differ."""
    system = boat(algorithm, step, sample_time)
    model = seafmu.linearize(system, inputs=pushed, outputs=["vessel.pose_north", "controller.tau_x"], trim=False)
    assert model.dt == period
    assert not [state for state in model.states if "east" in state or "heading" in state]
    assert misfit(system, model, 1.0, 0, 15) < 1e-9


def gain_margin(model):
    """The least rise in gain that makes the loop unstable. The phase may reach −180° only at the Nyquist frequency."""
    loop, frequencies = model.to_control(), np.logspace(-2, np.log10(0.999 * np.pi / model.dt), 400)
    margins, *_ = control.stability_margins(control.frd(loop, frequencies, smooth=True), returnall=True)
    return float(min(margin for margin in [*margins, -1 / loop(-1).real] if margin > 1))


def growth(system, name, stop):
    """How many times larger an oscillation is in the last quarter of a run than in the one before."""
    values = seafmu.run(system, stop=stop, record=[name])[name]
    third, last = np.array_split(values, 4)[2:]
    return np.ptp(last) / np.ptp(third)


@pytest.mark.parametrize("opened", ["controller.tau_x", "vessel.tau_x"])
@pytest.mark.parametrize(
    "rates",
    [pytest.param(("gauss-seidel", "0.1 s", "0.1 s"), marks=pytest.mark.exhaustive), ("jacobi", "0.1 s", "0.1 s")],
)
def test_a_real_run_goes_unstable_at_the_gain_margin(boat, opened, rates):
    loop = seafmu.linearize(boat(*rates), opened=opened, trim=False)
    assert (loop.inputs, loop.outputs) == ([opened], [f"minus_{opened}"])
    margin = gain_margin(loop)
    for share, grows in ((0.99, False), (1.01, True)):
        system = boat(*rates, gain=0.8 * share * margin).with_values({"controller.desired_pose_north": 1})
        assert (growth(system, "vessel.velocity_u", 40) > 1) == grows


@pytest.mark.exhaustive
def test_an_opened_loop_with_several_rates_closes_to_nearly_the_same(boat):
    system, frequencies = boat(step="0.2 s", sample_time="0.1 s"), np.array([0.05, 0.3, 0.5])
    loop = seafmu.linearize(system, opened="vessel.tau_x", trim=False)
    closed = seafmu.linearize(system, inputs="vessel.tau_x", outputs="vessel.pose_north", trim=False).to_control()
    plant = seafmu.linearize(system, opened="vessel.tau_x", outputs="vessel.pose_north", trim=False).to_control()
    points = np.exp(1j * frequencies * loop.dt)
    assert plant(points) / (1 + loop.to_control()(points)) == pytest.approx(closed(points), rel=0.01)
    assert "several rates" in loop.notices[-1]


def test_a_closed_loop_settles_where_the_integral_balances_the_load(boat):
    with pytest.warns(SeafmuWarning, match="Noise and random variation are zero in gnss"):
        model = seafmu.linearize(boat(), {"vessel.disturbance_x": "8 kN"}, outputs=["controller.tau_x"])
    assert model.y0 == pytest.approx([-8e3 / 0.8], rel=1e-5)
    assert model.inputs == [f"vessel.disturbance_{axis}" for axis in "xyn"]
    plant = model.to_control()
    assert (plant.dt, plant.output_labels) == (0.1, ["controller_tau_x"])
    assert "vessel_pose_north" in plant.state_labels
    assert plant.dcgain()[0, 0] == pytest.approx(-1 / 0.8)


def test_an_opened_loop_is_trimmed_to_a_speed(boat):
    trim = {"vessel.velocity_u": "2 m/s"}
    model = seafmu.linearize(boat(), opened="controller.tau_x", outputs="vessel.velocity_u", trim=trim)
    assert model.u0 == pytest.approx([2 * 50e3 / 0.8])
    assert max(np.linalg.eigvals(model.A).real) == pytest.approx(np.exp(-0.1 * 50e3 / 800e3))


def test_a_component_is_trimmed_to_a_speed():
    at = {"quadratic_damping_1_1": 10e3}
    model = seafmu.linearize("PlanarVessel", at, states="velocity_u", inputs="tau_x", trim={"velocity_u": 3})
    assert (model.dt, *model.u0) == pytest.approx((0, 3 * 50e3 + 9 * 10e3))
    assert model.A[0, 0] == pytest.approx(-(50e3 + 6 * 10e3) / 800e3)


@pytest.mark.exhaustive
def test_a_parameter_may_be_an_input(boat):
    at = {"controller.desired_pose_north": 1, "controller.integral_rate": 0, "vessel.disturbance_x": 1e3}
    model = seafmu.linearize(boat(), at, inputs="controller.natural_frequency_1", outputs="vessel.pose_north")
    # The offset is w / (0.8 ω² M).
    assert model.to_control().dcgain() == pytest.approx(-2 * 1e3 / (0.8 * 0.3**3 * 800e3), rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"opened": "vessel.disturbance"}, "not connected, so there is no loop"),
        ({"inputs": "gnss.dropout"}, "not a real number"),
        ({"inputs": "vessel.tua"}, "has no variable 'tua'"),
        ({"inputs": "controller.integral_x"}, "cannot be changed during a run"),
        ({"outputs": ["vessel.pose", "vessel.pose_east"]}, "chosen twice"),
        ({"states": "vessel.pose"}, "for a component only"),
        ({"trim": {}}, "trim is empty"),
        ({"at": {"controller.tau_x": 1}}, "is computed, and is no state"),
        ({"at": {"gnss.sample_time": 0.12347}}, "repeat only after"),
        ({"inputs": "vessel.disturbance_y", "trim": {"vessel.pose_north": 5}}, "No values of the inputs were found"),
    ],
)
def test_bad_input_is_named(boat, arguments, message):
    with pytest.raises(InputError, match=message):
        seafmu.linearize(boat(), **arguments)


def test_an_unstable_loop_does_not_settle(boat):
    with pytest.raises(InputError, match="no stable equilibrium"):
        seafmu.linearize(boat(gain=-1.0).with_experiment(stop=20), {"vessel.pose_north": 1})


@pytest.mark.exhaustive
def test_an_fmu_with_no_equations_is_named_only_if_it_takes_part(boat, tmp_path):
    (fmu,) = seafmu.build(["Gnss"], out=tmp_path)
    with pytest.raises(InputError, match=r"gnss \(Gnss\) is a ready-made FMU"):
        seafmu.linearize(boat().with_swaps({"gnss": fmu}))
    spare = boat().with_component("spare", fmu).with_values({"spare.pose": 0})
    assert "left out: spare." in seafmu.linearize(spare, trim=False).notices[-1]


def test_python_control_is_an_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(InputError, match=r"seafmu\[control\]"):
        seafmu.linearize("ForceController").to_control()


# A real run keeps a trace of noise, or the check of the measurements would find them frozen.
CALM = {"waves.significant_height": 0, "gnss.noise": 1e-7, "compass.noise": 1e-9}
CALM |= {"port_sensor.noise": 0, "starboard_sensor.noise": 0}


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "quiet", "pushed", "size", "outputs", "settling", "duration"),
    [
        ("gunnerus/dp", CALM, "reference.setpoint_east", 0.05, ["vessel.pose_east", "controller.tau_y"], 2000, 150),
        ("gunnerus/dp", CALM, "vessel.disturbance_x", 100, ["vessel.pose_north", "thrust.tau_x"], 2000, 150),
        (
            "otter/speed_heading",
            {"compass.noise": [1e-9] * 6},
            "controller.heading_command",
            0.01,
            ["vessel.pose_heading"],
            360,
            20,
        ),
        (
            "otter/speed_heading",
            {"compass.noise": [1e-9] * 6},
            "controller.speed_command",
            0.01,
            ["vessel.velocity_u"],
            360,
            20,
        ),
    ],
)
def test_a_shipped_closed_loop_is_predicted_within_two_per_cent(name, quiet, pushed, size, outputs, settling, duration):
    model = seafmu.linearize(name, inputs=pushed, outputs=outputs)
    assert len(model.states) < 100
    found = misfit(seafmu.load_system(name).with_values(quiet), model, size, settling, duration)
    assert found < 0.02


@pytest.mark.exhaustive
def test_a_propeller_at_zero_thrust_has_no_linear_model():
    with pytest.raises(InputError, match="zero thrust"):
        seafmu.linearize("gunnerus/dp", {"current.speed": 0})


@pytest.mark.exhaustive
def test_the_dp_loop_goes_unstable_at_its_gain_margin():
    system = seafmu.load_system("gunnerus/dp").with_values(CALM)
    others = [link for link in system.connections if link.target != "controller.estimated_pose"]
    margin = gain_margin(seafmu.linearize("gunnerus/dp", opened="controller.estimated_pose_north"))
    for share, settles in ((0.97, True), (1.03, False)):
        scaled = [Connection("observer.pose_north", "controller.estimated_pose_north", factor=share * margin)]
        scaled += [Connection(f"observer.pose_{n}", f"controller.estimated_pose_{n}") for n in ("east", "heading")]
        results = seafmu.run(replace(system, connections=(*others, *scaled)), stop=4000, record=["controller.tau_x"])
        # Above the margin, the swing grows until the thrust limits hold it.
        earlier, last = (np.ptp(results["controller.tau_x"][end - 2000 : end]) for end in (30000, 40000))
        assert last < 0.5 * earlier if settles else last > 0.99 * earlier > 1e3


@pytest.mark.exhaustive
def test_a_loop_with_a_filter_is_trimmed_to_the_force_that_a_real_run_orders():
    trim = {"vessel.velocity_u": 1}
    model = seafmu.linearize("otter/speed_heading", opened="controller.tau_x", outputs="vessel.velocity_u", trim=trim)
    system = replace(seafmu.load_system("otter/speed_heading"), events=())
    run = seafmu.run(system, set={"controller.speed_command": 1, "compass.noise": [1e-9] * 6}, stop=400)
    assert model.u0 == pytest.approx([run["controller.tau_x"][-1]], rel=0.01)


@pytest.mark.exhaustive
def test_a_ship_file_with_the_qp_allocator_is_predicted_within_two_per_cent():
    system = seafmu.load_system("ships/gunnerus").with_values({"current.speed": 0.5, "current.toward": 2})
    model = seafmu.linearize(system, inputs="reference.setpoint_east", outputs="vessel.pose_east")
    quiet = dict.fromkeys(["gnss.noise", "compass.noise", "motion_sensor.heave_noise"], 1e-9)
    assert misfit(system.with_values(quiet), model, 0.02, 3000, 150) < 0.02


@pytest.mark.exhaustive
def test_the_mpc_has_the_linear_model_of_the_lqr_while_no_limit_is_in_reach(boat):
    limits = {"controller.max_thrust": 1e5, "controller.min_thrust": -1e5}
    system = boat().with_swaps({"controller": "MpcController"}).with_values(limits)
    model = seafmu.linearize(system, inputs="vessel.disturbance_x", outputs="vessel.pose_north")
    assert misfit(boat().with_swaps({"controller": "LqrController"}), model, 100, 0, 60) < 1e-6


class FastAndSlow(Component):
    """y = u / (s − 1) + u / (1000 s + 1)², whose gain at rest is 0."""

    u = Input("1", "Input", optional=True)
    x = State(Array("1", 3), "States")
    y = Output("1", "Output")

    def derivatives(self):
        self.der.x = [self.x[0] + self.u, (self.u - self.x[1]) / 1000, (self.x[1] - self.x[2]) / 1000]

    def outputs(self):
        self.y = self.x[0] + self.x[2]


def test_slow_modes_are_kept_beside_an_unstable_one():
    model = seafmu.linearize(seafmu.System(components={"p": seafmu.Part(FastAndSlow)}), inputs="p.u", outputs="p.y")
    assert control.dcgain(model.to_control()) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("wrong", [{"trim": [("p.y", 2)]}, {"trim": 2.0}, {"at": "p.u"}, {"opened": True}])
def test_an_argument_of_the_wrong_kind_is_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} "):
        seafmu.linearize(seafmu.System(components={"p": seafmu.Part(FastAndSlow)}), **wrong)


@pytest.mark.exhaustive
def test_the_allocators_slopes_are_those_of_its_solution_at_every_instant():
    """Its dead band closes with the length of a vector that is zero at rest, so that is switched off."""
    point = OperatingPoint(seafmu.load_system("fpso/marked_position"), {}, None, None, None, True)
    assert "The dead band is switched off: allocator.dead_band is 0." in point.notices
    names, z = [entry.name for entry in point.map.entries], point.z
    row, column = names.index("allocator.thrust_1"), names.index("allocator.smoothed_order_3")
    for _ in range(8):
        slopes, change = point.map.slopes(z, point.u, True), 1e-5 * np.eye(len(z))[column]
        above, below = (point.map.run(z + sign * change, point.u, 1, True)[row] for sign in (1, -1))
        assert slopes.A[row, column] == pytest.approx((above - below) / 2e-5, rel=1e-3)
        z = slopes.end
