import numpy as np
import pytest
from support.systems import command, system

import seafmu
from seafmu.components.signals.replay import Replay
from seafmu.model import Instance

JUMP = "time,level\n1,10\n3,20\n3,0\n5,4\n"


def played(component, name, times, values=None):
    replay, found = Instance(component, values), []
    for time in times:
        if time > replay.time:
            replay.step(time - replay.time)
        found.append(replay[name])
    return found


def test_with_no_table_it_plays_a_ramp():
    assert played(Replay, "ramp", [0, 0.25, 2]) == pytest.approx([0, 0.25, 1])
    assert played(Replay, "finished", [0.5, 1]) == [0, 1]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, [10, 15, 0, 2, 4]),
        ({"interpolate": False}, [10, 10, 0, 0, 4]),
        ({"repeat": True}, [10, 15, 0, 2, 15]),
        ({"start": 2, "delay": 2, "playback_rate": 0.5}, [15, 15, 17.5, 0, 2]),
    ],
)
def test_ways_of_playing(write, values, expected):
    component = Replay.with_data(series=write("log.csv", JUMP))
    assert played(component, "level", [0, 2, 3, 4, 6], values) == pytest.approx(expected)


@pytest.mark.parametrize("rows", [1, 2, 64, 65, 1000])
def test_uneven_times_agree_with_numpy(write, rows):
    random = np.random.default_rng(rows)
    times, levels = np.sort(random.uniform(1, 9, rows)), random.normal(size=rows)
    log = write(
        "log.csv", "level,t\n" + "".join(f"{level},{time}\n" for time, level in zip(times, levels, strict=True))
    )
    asked = np.linspace(0, 10, 201)
    assert played(Replay.with_data(series=log), "level", asked) == pytest.approx(np.interp(asked, times, levels))


def test_columns_become_outputs_in_si(write):
    text = "Sea trial\nTid [min];Shaft speed [rpm];Note;Pull [kN];Start\n0;0;go;1,5;1\n1;;;2,5;1\n2;120;stop;3,5;1\n"
    replay = Instance(Replay.with_data(series=write("log.csv", text)))
    replay.step(60)
    outputs = {s.name: (replay[s.name], s.unit) for s in replay.layout.scalars if s.causality == "output"}
    assert outputs == {
        "finished": (0, None),
        "shaft_speed": (pytest.approx(2 * np.pi), "rad/s"),
        "pull": (2500, "N"),
        "column_start": (1, None),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,a\n0,1\n2,1\n1,1\n", "line 4: the time, 'time', goes back from 2 to 1"),
        ("time,a\n0,1\n,2\n", "line 3: the time is missing"),
        ("time,a\nnoon,1\n", "Give times as numbers"),
        ("depth [m],a\n0,1\n", "it is no time"),
        ("time,a\n0,calm\n", "no column of numbers"),
        ("time,a b,a.b\n0,1,2\n", "both be the output 'a_b'"),
    ],
)
def test_bad_records_are_refused(write, text, message):
    with pytest.raises(seafmu.InputError, match=message):
        Replay.with_data(series=write("log.csv", text))


@pytest.mark.parametrize("flavor", ["native", "python"])
def test_the_results_of_one_run_drive_another(write, tmp_path, flavor):
    pull = Replay.with_data(series=write("pull.csv", "time,pull [mN]\n0,0\n1,1000\n"))
    source = system({"source": pull, "thrust": "LoadSum"}, {"thrust.load_1_x": "source.pull"}, stop=2, step=0.25)
    seafmu.run(source, out=tmp_path / "first")
    second = write(
        "second.toml",
        """
        experiment = { stop = 2, step = 0.125 }
        components.log = { source = "Replay", data = { series = "first/results.csv" } }
        components.total = "LoadSum"
        connections.total.load_1 = "log.thrust_tau"
        """,
    )
    results = seafmu.run(second, out=tmp_path / "second", flavor=flavor)
    assert results["total.tau_x"] == pytest.approx(np.minimum(results["time"], 1))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("start", [1, 1709632801])
def test_a_start_may_count_from_the_first_row_or_be_in_unix_time(write, start):
    component = Replay.with_data(series=write("log.csv", "time,a (metres),b\n1709632800,0,7\n1709632804,8,7\n"))
    for name, expected in {"a": [2, 4], "a_metres": [2, 4], "b": [7, 7]}.items():
        assert played(component, name, [0, 1], {"start": start}) == pytest.approx(expected)


def test_what_was_assumed_is_said_once_by_every_command(write, tmp_path):
    write("log.csv", "time,pull (kip)\n0,1\n1,2\n")
    case = write("case.toml", 'experiment.stop = 1\ncomponents.log = { source = "Replay", data.series = "log.csv" }')
    run = ("run", case, "--no-report", "--out", tmp_path / "out")
    for arguments in (run, run, ("check", case)):
        assert command(*arguments).stderr.count("'kip' is not a known unit") == 1


@pytest.mark.parametrize(("interpolate", "warns"), [("true", True), ("false", False)])
def test_a_heading_that_wraps_is_named_if_it_is_interpolated(interpolate, warns, write):
    write("log.csv", "time [s],Heading [deg]\n0,359\n1,1\n")
    text = (
        f'components.log = {{ source = "Replay", data.series = "log.csv" }}\nparameters.log.interpolate = {interpolate}'
    )
    assert any("heading jumps" in notice for notice in seafmu.check(write("a.toml", text)).notices) == warns
