import csv
import tomllib

import numpy as np
import pytest
from scipy import optimize, stats
from support.systems import command

import seafmu
from seafmu import InputError, SeafmuWarning
from seafmu.fits.fitting import fit, fit_all
from seafmu.fits.writing import write_fits

THESIS = "screw/measurements/thesis.fit.toml"
TOWING = "screw/measurements/towing.csv"


@pytest.fixture(scope="module")
def thesis():
    return fit_all(THESIS)


def table(write, x, y, header="x [m/s],y [N]"):
    return write("table.csv", header + "\n" + "".join(f"{a},{b}\n" for a, b in zip(x, y, strict=True)))


def test_surge_thrust_is_the_thesis_s(thesis):
    assert thesis["Surge thrust"]["surge_thrust"] == pytest.approx(12.6325, abs=5e-5)
    assert thesis["Surge thrust"].rmse == pytest.approx(4.511, abs=5e-4)


def test_surge_thrust_in_two_pieces_is_the_thesis_s(thesis):
    result = thesis["Surge thrust in two pieces"]
    assert [len(piece.x) for piece in result.pieces] == [3, 8]
    found = [result[term] for term in ("linear", "upper_linear", "upper_offset")]
    assert found == pytest.approx([4.784, 17.070, -13.065], abs=5e-4)
    assert [piece.rmse for piece in result.pieces] == pytest.approx([0.7298, 0.4183], abs=5e-4)  # Three digits.


def test_side_force_is_the_thesis_s(thesis):
    y = "sway_force - (yaw_moment - kx * 0.22 * left_screw) / 0.4"
    rounded = fit("screw/measurements/one_screw.csv", "Left screw", y, y_unit="N", constants={"kx": "12.63 N.s/rev"})
    assert rounded["linear"] == pytest.approx(3.9697, abs=5e-5)  # The thesis goes on with kx as it prints it.
    assert thesis["Side force"]["side_thrust"] == pytest.approx(3.97, abs=5e-3)
    assert thesis["Side force"].rmse == pytest.approx(1.26, abs=5e-3)


def test_surge_damping_is_the_thesis_s(thesis):
    result = thesis["Surge damping"]
    assert result["linear"] == pytest.approx(-0.6587, abs=5e-5)
    assert result["quadratic"] == pytest.approx(34.078, abs=5e-4)
    assert np.sqrt(50 / result["quadratic"]) == pytest.approx(1.211, abs=5e-4)


def test_the_thesis_s_damping_rmse_is_of_the_table_mirrored_astern(thesis, write):
    (ahead,) = thesis["Surge damping"].pieces
    mirrored = table(write, [*-ahead.x[1:], *ahead.x], [*-ahead.y[1:], *ahead.y])
    assert fit(mirrored, terms="linear,quadratic").rmse == pytest.approx(0.04411, abs=5e-6)


def test_a_line_and_its_standard_errors_agree_with_scipy(write):
    x = np.linspace(-1, 3, 12)
    y = 2 * x - 1 + np.random.default_rng(1).normal(size=12)
    result, line = fit(table(write, x, y), terms="linear,offset"), stats.linregress(x, y)
    assert [c.value for c in result.coefficients] == pytest.approx([line.slope, line.intercept])
    assert [c.error for c in result.coefficients] == pytest.approx([line.stderr, line.intercept_stderr])
    assert result.residuals == pytest.approx(y - line.slope * x - line.intercept)


@pytest.mark.parametrize("law", [(-3, -1, 2), (1, 2, -1), (1, -2, -1), (-1, 2, 3)])
def test_the_bound_agrees_with_scipy_and_leaves_the_offset_free(write, law):
    x = np.linspace(-1, 3, 12)
    design = np.column_stack([np.ones(12), x, x * abs(x)])
    expected = optimize.lsq_linear(design, design @ law, ([-np.inf, 0, 0], np.inf), method="bvls").x
    result = fit(table(write, x, design @ law), terms=["offset", "linear", "quadratic"], non_negative=True)
    assert [c.value for c in result.coefficients] == pytest.approx(expected, abs=1e-9)


def test_units_follow_the_header_or_the_request(write):
    path = table(write, [60, 120, -180], [2, 8, -18], "n [rpm],T [kN]")
    assert fit(path, terms="quadratic=k", x_unit="rev/s", y_unit="N").values == {"k": "2000 N.s2/rev2"}
    assert fit(path, "n * abs(n)", "T", "linear=k", x_unit="rev2/s2").values == {"k": "2 kN.s2/rev2"}


def test_rows_with_gaps_are_left_out_aloud(write):
    with pytest.warns(SeafmuWarning, match=r"left out line\(s\) 3"):
        assert fit(table(write, [1, 2, 3], [2, "", 6]))["linear"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": "quadratik"}, "Did you mean 'quadratic'"),
        ({"terms": "linear,linear"}, "each once"),
        ({"terms": "linear=a,cubic=a"}, "two coefficients are named 'a'"),
        ({"x": "Sped", "y": "Resistance"}, "Did you mean 'Speed'"),
        ({"x": "speed * speed", "y": "Resistance"}, "cannot tell the unit"),
        ({"split": 0.45}, "above x = 0.45: 1 row"),
        ({"split": 9}, "above x = 9: 0 row"),
        ({"split": "1 N"}, "cannot be converted"),
        ({"upper_terms": "linear"}, "Give the split"),
        ({"x_unit": "N"}, "cannot become N"),
        ({"decimal": "dot"}, "'point' or 'comma'"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        fit(TOWING, **options)


def test_a_mistake_in_a_fit_file_has_its_line(write):
    table(write, [1], [2])
    with pytest.raises(InputError, match=r"line 2, fits.Drag: .*no column 'z'"):
        fit_all(write("my.toml", '[fits.Drag]\ntable = "table.csv"\nx = "z"\n'))


def test_the_command_writes_values_residuals_and_plots(tmp_path, page):
    done = command("fit", TOWING, "--term", "linear", "--term", "quadratic=drag", "--out", tmp_path)
    assert "drag = 34.078" in done.stdout, done.stderr
    number, unit = tomllib.loads((tmp_path / "parameters.toml").read_text())["values"]["drag"].split()
    assert (float(number), unit) == (pytest.approx(34.078, abs=5e-4), "N.s2/m2")
    *_, last = csv.DictReader((tmp_path / "residuals.csv").read_text().splitlines())
    assert float(last["residual"]) == pytest.approx(8.1958 + 0.6587 / 2 - 34.078 / 4, abs=2e-4)
    page.goto((tmp_path / "fit.html").as_uri())
    page.wait_for_selector(".panel .point")
    assert "34.078" in page.inner_text("main")


def test_a_system_extends_the_parameter_file(write, tmp_path):
    write_fits(fit(table(write, [1, 2], [3, 6], "x [-],y [kN]"), terms="linear=total.load_1_x"), tmp_path)
    write("base.toml", 'components.total = "LoadSum"\n')
    results = seafmu.run(write("my.toml", 'extends = ["base.toml", "parameters.toml"]\n'), out=tmp_path / "run")
    assert results["total.tau_x"][-1] == pytest.approx(3000)


def test_the_example_s_parameter_file_sets_the_screw_vessel(thesis, write, tmp_path):
    values = tomllib.loads(write_fits(thesis, tmp_path)["parameters"].read_text())["values"]
    assert set(values) == {"surge_thrust", "side_thrust", "surge_damping", "quadratic_surge_damping"}
    assert set(values) <= set(seafmu.load_system("screw/autopilot_pid").values)
    mine = write("my.toml", 'extends = ["screw/autopilot_pid", "parameters.toml"]\nexperiment.stop = 45\n')
    speed = seafmu.run(mine, out=tmp_path / "run")["vessel.velocity_u"][-1]
    assert speed == pytest.approx(np.sqrt(50 / 32.549), rel=1e-3)  # Straight ahead under 50 N.
