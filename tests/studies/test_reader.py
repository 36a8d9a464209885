import numpy as np
import pytest

import seafmu
from seafmu import InputError
from seafmu.studies.package import pack_study


def test_a_sample_has_one_point_in_each_stratum_and_is_repeatable(study):
    path = study(
        '[sample]\ncount = 50\nranges = { a.initial = { from = "0 m", to = "0.05 km" }, rate = { from = 1, to = 2 } }'
    )
    jobs = seafmu.load_study(path).jobs()
    assert sorted(int(job.point["a.initial"]) for job in jobs) == list(range(50))
    assert sorted(int((job.point["rate"] - 1) * 50) for job in jobs) == list(range(50))
    assert abs(np.corrcoef([list(job.point.values()) for job in jobs], rowvar=False)[0, 1]) < 0.5
    assert jobs == seafmu.load_study(path).jobs()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 3", "line 4, seed: unknown key 'seed'. Did you mean 'seeds'"),
        ("seeds = 0", "expected a count"),
        ("seeds = [1, 1]", "different whole numbers"),
        ("grid.a.k = 3", "expected a list of values"),
        ("grid.a.kk = [3]", "has no variable 'kk'. Did you mean 'k'"),
        ("grid.rte = [3]", "Did you mean 'rate'"),
        ('grid.a.u = ["1 m", "2 kg"]', "cannot be converted to m"),
        ('grid.a.u = ["1 m", 2]', "a unit, or none"),
        ('grid.a.u = ["1,5 m"]', "ambiguous"),
        ("grid.gnss.noise = [1, -1, 2]", "must be at least 0"),
        ("grid.a.u = { from = 0, to = 1, cont = 3 }", "Did you mean 'count'"),
        ("grid.a.u = { from = 0, to = 1, count = 1000 }\nseeds = 10000", "more than 1,000,000 runs"),
        ('metrics.X = { of = "a.y", statistic = "max" }', "metric 'X': a .* has no variable 'y'"),
        ('metrics.X = { of = "a.x", statistic = "max", from = 11 }', "window is outside the run"),
        ('metrics.seed = { of = "a.x", statistic = "max" }', "column of this name"),
        ('search = { highest = "a.u", from = 0, to = 1, tolerance = 0.1 }', "needs a metric with 'at_most'"),
        ('linked.a.k = "2 * a.u"', "'a.u' is not an axis"),
        ('cases.B.system = "gunnerus/db"', "no file or shipped system 'gunnerus/db'. Did you mean .*'gunnerus/dp"),
        ("cases.B.parameters.b.k = 1", "Case B: .*there is no instance 'b'"),
    ],
)
def test_mistakes_are_found_before_any_run(study, text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        seafmu.run_study(study(text), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("more", "warns"), [("", True), ("grid.waves.short_crested = [false, true]", False)])
def test_an_axis_with_no_effect_is_named(more, warns, write):
    text = 'system = "gunnerus/dp"\nexperiment.stop = 1\nparameters.waves.short_crested = false\n'
    text += f'grid.waves.spreading = [2, 4]\n{more}\nmetrics.z = {{ of = "waves.elevation", statistic = "max" }}'
    _, notices = pack_study(seafmu.load_study(write("a.study.toml", text)))
    assert any("waves.spreading has no effect" in notice for notice in notices) == warns
