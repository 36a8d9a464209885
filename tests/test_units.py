import math

import pytest

from seafmu import InputError, SeafmuWarning
from seafmu.units import Unit, convert, parse_unit, quotient, to_si

KNOT = 1852 / 3600


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("34 deg", "rad", math.radians(34)),
        ("34°", "rad", math.radians(34)),
        ("50 kN", "N", 50e3),
        ("3 kn", "m/s", 3 * 1852 / 3600),
        ("118 rpm", "rad/s", 118 * math.pi / 30),
        ("-30 kNm", "N.m", -30e3),
        ("−30 kN·m", "N.m", -30e3),
        ("13940 N.s2/rev2", "N.s2/rad2", 13940 / (2 * math.pi) ** 2),
        ("1.025 t/m^3", "kg/m3", 1025),
        ("2 ms-1", "m/s", 2),
        ("2 ms-1", "Hz", 2000),
        ("60 r.p.m.", "rad/s", 2 * math.pi),
        ("3 h", "s", 10800),
        ("5 %", "1", 0.05),
        ("0.01 1/s", "1/s", 0.01),
        ("20 degC", "K", 293.15),
        ("2 kg/(m.s)", "Pa.s", 2),
        ("1e3", "m", 1000),
    ],
)
def test_conversion(text, unit, expected):
    assert convert(text, unit) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("3 kn", "N", "cannot be converted to N"),
        ("0.6 Hz", "rad/s", "cannot be converted"),
        ("34 degres", "rad", "Did you mean 'deg'"),
        ("5 mw", "W", "ambiguous: it may be 'MW' or 'mW'"),
        ("5 kN99.kN99", "N", "too high"),
        ("5 mJ", "J", "unknown unit 'mJ'"),
        ("5 Mm", "m", "unknown unit 'Mm'"),
        ("5 mNm", "N.m", "unknown unit 'mNm'"),
        ("5 tonnes", "N", "cannot be converted to N"),
        ("1,5 m", "m", "decimal point"),
        ("1 500 m", "m", "between thousands"),
        ("fast", "m/s", "not a number"),
        ("2 m//s", "m/s", "not a unit"),
    ],
)
def test_mistakes(text, unit, message):
    with pytest.raises(InputError, match=message):
        convert(text, unit)


def test_quotients_have_the_dimension_that_their_name_says():
    assert quotient("N", "m/s") == "N.s/m"
    assert quotient("N.m", "m/s") == "N.s"
    assert parse_unit(quotient("N", "m.rad")).exponents == (1, 0, -2, 0, 0, 0, 0, -1)


def test_a_difference_takes_no_offset():
    rise = Unit("K", parse_unit("K").exponents, is_difference=True)
    assert convert("10 degC", rise) == 10
    assert rise.conversion_to(parse_unit("degC")) == (1, 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("texts", "unit", "expected"),
    [
        ("knots, Knot, kt, KTS, KN, Kn, nautical miles per hour, nmi/hr", "m/s", KNOT),
        ("KN, Kn, kilonewtons, KiloNewton", "N", 1000),
        ("RPM, Rpm, r/min, revs/min, revolutions per minute", "rad/s", math.pi / 30),
        ("rps, RPS, rev/sec", "rad/s", 2 * math.pi),
        ("degrees, DEG, Degree, º, °T, deg true", "rad", math.pi / 180),
        ("tonnes, Tonne, T, metric tons", "kg", 1000),
        ("NM, nm, N-m, newton metres, Newton-meter", "N.m", 1),
        ("NM, nmi", "m", 1852),
        ("KW, kw, kilowatts", "W", 1000),
        ("bhp", "W", 745.69987158227),
        ("PS, metric hp", "W", 735.49875),
        ("tf, tonnes-force", "N", 9806.65),
        ("S, secs, Seconds", "s", 1),
        ("MS, msec, milliseconds", "s", 0.001),
        ("M/S, mps, m s⁻¹", "m/s", 1),
        ("km/hr, KPH, KM/H", "m/s", 1 / 3.6),
        ("metres per second squared, m/s**2", "m/s2", 1),
        ("deg C, Celsius, ℃", "K", 274.15),
        ("°F", "degC", -31 / 1.8),
        ("mW", "W", 0.001),
        ("psi", "Pa", 6894.757293168),
    ],
)
def test_units_as_people_write_them(texts, unit, expected):
    found = {text: convert(f"1 {text}", unit) for text in texts.split(", ")}
    assert found == pytest.approx(dict.fromkeys(found, expected), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "expected", "notice"),
    [("1 HP", "W", 745.69987, "imperial"), ("1 tons", "kg", 1000, "metric tonne"), ("1 nm", "m", 1852, "nautical")],
)
def test_a_unit_that_has_several_sizes_is_named(text, unit, expected, notice):
    with pytest.warns(SeafmuWarning, match=notice):
        assert convert(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["T", "S", "H", "C", "F", "M", "mS", "kT", "Mg", "MV", "mH", "pA", "nm", "KN", "mw"])
def test_with_no_context_an_si_symbol_never_becomes_another(text):
    with pytest.raises(InputError):
        parse_unit(text)
    with pytest.raises(InputError):
        to_si(f"1 {text}")


@pytest.mark.parametrize(
    "text", ["kip", "grad", "gradians", "miles", "kVA", "dm", "decimetres", "rph", "mPa", "knotts"]
)
@pytest.mark.parametrize("unit", ["m", "rad", "Pa", "N"])
def test_no_hint_offers_another_size_or_dimension(text, unit):
    with pytest.raises(InputError, match="unknown unit") as error:
        convert(f"1 {text}", unit)
    assert "mean" not in str(error.value)
