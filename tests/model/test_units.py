import math

import pytest

from seafmu import InputError
from seafmu.model.units import Unit, convert, parse_unit, quotient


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
        ("34 degrees", "rad", "Did you mean 'deg'"),
        ("5 KN", "N", "Did you mean 'kn' or 'kN'"),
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
