"""Units that other people's FMUs define, on connections and in values, formulas, reports and studies."""

import json
import math

import pytest
from pytest import approx
from support.quirky import quirky_fmu
from support.systems import loose, run_noting

import seafmu
from seafmu import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*left unconnected")
DIFFERENCE = ' relativeQuantity="true"'


def in_units(path, unit, version=2, more=""):
    """y = u + w, all in one unit."""
    return quirky_fmu(path, version, **dict.fromkeys("uyw", f'unit="{unit}"{more}'))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    ("source", "target", "more", "expected"),
    [
        ("degC", "K", "", 283.15),
        ("degC", "K", DIFFERENCE, 10),
        ("bar", "Pa", "", 1_101_325),
        ("bar", "Pa", DIFFERENCE, 1e6),
        ("ft", "m", "", 3.048006),
        ("deg", "rad", "", math.radians(10)),
        ("[kN]", "[N]", "", 10_000),
    ],
)
def test_connections_follow_the_fmus_definitions(source, target, more, expected, version, tmp_path):
    parts = {"a": in_units(tmp_path / "a.fmu", source, version, more)}
    parts["b"] = in_units(tmp_path / "b.fmu", target, version, more)
    assert run_noting(loose(parts, {"b.u": "a.y"}, {"a.u": 10}))[0]["b.y"] == approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("unit", "more", "change", "expected"),
    [
        ("K", "", {"values": {"a.u": "10 degC"}}, 283.15),
        ("K", DIFFERENCE, {"values": {"a.u": "10 degC"}}, 10),
        ("K", "", {"values": {"a.u": 300}, "events": [(1, "bias", "a.u", "10 degC")]}, 310),
        ("Pa", "", {"values": {"a.u": "1 bar"}}, 201_325),
        ("bar", "", {"values": {"a.u": "101325 Pa"}}, 0),
    ],
)
def test_values_follow_them_too(unit, more, change, expected, tmp_path):
    row, _ = run_noting(loose({"a": in_units(tmp_path / "a.fmu", unit, more=more)}, **change))
    assert row["a.y"] == approx(expected)


@pytest.mark.parametrize(
    ("unit", "formula", "statistic", "shown", "in_si", "expected"),
    [
        ("kN", "a.y", "max", "kN", 500e3, 500),
        ("kN", "a.y + a.w", "mean", "MN", 700e3, 0.7),
        ("degC", "a.y", "max", "degC", 773.15, 500),
        ("degC", "a.y", "max", "K", 773.15, 773.15),
        ("degC", "a.y", "std", "degC", 773.15, 0),
        ("degC", "abs(a.y - a.w)", "max", "degC", 300, 300),
        ("degC", "(a.y + a.w) / 2", "max", "degC", 623.15, 350),
        ("bar", "a.y", "final", "bar", 500e5 + 101_325, 500),
    ],
)
def test_a_report_a_study_and_results_agree(unit, formula, statistic, shown, in_si, expected, write, tmp_path):
    in_units(tmp_path / "a.fmu", unit)
    metric = f'{{ of = "{formula}", statistic = "{statistic}", unit = "{shown}" }}'
    case = write(
        "a.toml", f'components.a = "a.fmu"\nparameters.a = {{ u = 300, w = 200 }}\nreport.figures.x = {metric}'
    )
    seafmu.run(case, record=["a.y", "a.w"], out=tmp_path / "out")
    results = seafmu.Results.open(tmp_path / "out")
    study = seafmu.run_study(write("a.study.toml", f'system = "a.toml"\nmetrics.x = {metric}'), workers=1)
    assert (results.info["figures"][0]["value"], study["x"][0]) == approx((expected, expected), abs=1e-9)
    assert results.evaluate(formula)[-1] == approx(in_si)


def test_a_studys_limits_and_linked_values_are_converted(write, tmp_path):
    in_units(tmp_path / "a.fmu", "kN")
    text = 'system = "a.toml"\ngrid.pull = ["25 kN", "250 kN"]\nlinked.a.u = "2 * pull"\n'
    text += 'metrics.Peak = { of = "a.y", statistic = "max", at_most = "100 kN" }'
    write("a.toml", 'components.a = "a.fmu"\nparameters.a = { u = 0, w = 0 }')
    results = seafmu.run_study(write("a.study.toml", text), workers=1)
    assert (results["Peak"].tolist(), results["status"].tolist()) == ([50e3, 500e3], ["ok", "outside limits"])


def study_of(write, text, metric='of = "b.y", statistic = "max"'):
    values = "parameters = { a = { u = 0, w = 0 }, b = { u = 0, w = 0 } }"
    write("a.toml", f'components = {{ a = "a.fmu", b = "b.fmu" }}\n{values}')
    return seafmu.run_study(write("a.study.toml", f'system = "a.toml"\n{text}\nmetrics.x = {{ {metric} }}'), workers=1)


@pytest.mark.parametrize(
    ("unit", "more", "value", "in_si"),
    [("kN", "", 5, 5000), ("degC", "", 5, 278.15), ("bar", "", '"1 bar"', 201_325), ("K", DIFFERENCE, '"5 degC"', 5)],
)
def test_a_linked_value_follows_its_axis_as_the_fmu_takes_that(unit, more, value, in_si, write, tmp_path):
    for name in "ab":
        in_units(tmp_path / f"{name}.fmu", unit, more=more)
    assert study_of(write, f'grid.a.u = [{value}]\nlinked.b.u = "a.u"')["x"][0] == approx(in_si)


@pytest.mark.parametrize(
    ("unit", "more", "limit"),
    [
        ("bar", "", 'at_least = "2.5 bar"'),
        ("bar", "", 'unit = "bar", at_most = "250 kPa"'),
        ("K", DIFFERENCE, 'at_most = "1.5 degC"'),
        ("K", DIFFERENCE, 'unit = "degC", at_least = "2.5 K"'),
    ],
)
def test_a_limit_is_read_as_the_fmu_defines_its_units(unit, more, limit, write, tmp_path):
    for name in "ab":
        in_units(tmp_path / f"{name}.fmu", unit, more=more)
    results = study_of(write, "grid.b.u = [2, 3, 1]", f'of = "b.y", statistic = "max", {limit}')
    assert results["status"].tolist() == ["outside limits", *["ok", "outside limits"][:: 1 if "least" in limit else -1]]


def test_a_limit_of_another_quantity_is_refused_and_a_doubtful_one_is_named(write, tmp_path):
    for name in "ab":
        in_units(tmp_path / f"{name}.fmu", "kN")
    metric = 'of = "abs(a.y) + b.y", statistic = "max", '
    for rest, message in [('at_least = "9 kn"', "kn"), ('unit = "t"', "t")]:
        with pytest.raises(InputError, match=f"is in kN, which cannot be converted to {message}"):
            study_of(write, "", metric + rest)
    with pytest.warns(seafmu.SeafmuWarning, match="its limit is in SI, and not in kN"):
        study_of(write, "", metric + "at_least = 9")


@pytest.mark.parametrize(
    ("unit", "more", "values"), [("bar", "", '"2 bar", "1e5 Pa"'), ("K", DIFFERENCE, '"2 degC", "5 K"')]
)
def test_an_axis_in_two_units_is_refused_where_the_fmu_converts_them_otherwise(unit, more, values, write, tmp_path):
    for name in "ab":
        in_units(tmp_path / f"{name}.fmu", unit, more=more)
    with pytest.raises(InputError, match=r"Write all values of b\.u in one unit"):
        study_of(write, f"grid.b.u = [{values}]")


def test_an_axis_may_have_two_units_that_agree(write, tmp_path):
    for name in "ab":
        in_units(tmp_path / f"{name}.fmu", "K")
    assert study_of(write, 'grid.b.u = ["2 degC", "5 K"]')["x"].tolist() == approx([275.15, 5])


@pytest.mark.parametrize(
    "part",
    [
        'figures.x = { of = "abs(a.y)", statistic = "max", unit = "t" }',
        'charts.c.x = { signals.y = "a.y", unit = "t" }',
    ],
)
def test_a_report_warns_of_a_unit_of_another_quantity(part, write, tmp_path):
    in_units(tmp_path / "a.fmu", "kN")
    path = write("a.toml", f'components.a = "a.fmu"\nparameters.a = {{ u = 2, w = 0 }}\nreport.{part}')
    with pytest.warns(seafmu.SeafmuWarning, match="'x' has the wrong unit: .* kN, which cannot be converted to t"):
        seafmu.run(path, out=tmp_path / "out")


def test_a_formula_takes_a_name_with_several_dots(tmp_path):
    results = seafmu.run(loose({"outer.a": in_units(tmp_path / "a.fmu", "kN")}, values={"outer.a.u": 2}))
    assert results.evaluate("2 * outer.a.y")[-1] == 4000


@pytest.mark.parametrize("spelling", ["BAR", "bars"])
def test_another_spelling_of_an_fmus_unit_has_its_definition(spelling, tmp_path):
    row, _ = run_noting(loose({"a": in_units(tmp_path / "a.fmu", "bar")}, values={"a.u": f"2 {spelling}"}))
    assert row["a.y"] == 2


def test_a_limit_or_a_band_on_a_difference_takes_no_offset(write, tmp_path):
    in_units(tmp_path / "a.fmu", "K")
    write("a.toml", 'components.a = "a.fmu"\nparameters.a = { u = 5, w = 300 }')
    text = 'system = "a.toml"\nmetrics.Rise = { of = "a.y - a.w", statistic = "max", at_most = "4 degC" }\n'
    text += 'metrics.Settles = { of = "a.y - a.w", statistic = "settling_time", band = "4 degC" }'
    (row,) = seafmu.run_study(write("a.study.toml", text), workers=1).rows
    assert (row["status"], row["Settles"]) == ("outside limits", None)


def test_a_unit_that_nobody_defines_is_not_taken_for_si(write, tmp_path):
    in_units(tmp_path / "a.fmu", "zorks")
    text = 'components.a = "a.fmu"\nallow_unconnected = true\n'
    with pytest.raises(InputError, match="zorks, which its FMU does not define, and cannot be shown in kN"):
        seafmu.check(write("a.toml", text + 'report.figures.x = { of = "a.y", statistic = "max", unit = "kN" }'))


def test_a_run_from_before_units_were_defined_in_its_record_goes_by_their_names(tmp_path):
    seafmu.run(loose({"a": in_units(tmp_path / "a.fmu", "kN")}, values={"a.u": 2}), out=tmp_path, report=False)
    info = json.loads((tmp_path / "run.json").read_text())
    del info["unit_definitions"]
    (tmp_path / "run.json").write_text(json.dumps(info))
    assert seafmu.Results.open(tmp_path).evaluate("a.y")[-1] == 2000


def test_a_chart_shows_a_unit_with_an_offset_as_the_fmu_has_it(write, tmp_path, page):
    in_units(tmp_path / "a.fmu", "bar")
    text = 'components.a = "a.fmu"\nparameters.a = { u = 2, w = 0 }\nreport.charts.Oil.Pressure.signals.Oil = "a.y"'
    seafmu.run(write("a.toml", text), out=tmp_path / "out")
    page.goto((tmp_path / "out" / "report.html").as_uri())
    assert page.evaluate("document.getElementById('chart-0').data[0].y[0]") == approx(2)
