"""Which controls and drawings a system wants on the live console, and the `[console]` table that says it.

The fields are the table's keys, and numbers are in SI.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from seafmu.system.presentation import Item, merge, read_formula, read_unit
from seafmu.system.toml_table import TomlTable

AXES = ("forward", "right", "turn")


@dataclass(frozen=True)
class JoystickAxis:
    """Full stick gives `variable` the value `full`. With `override`, only while the operator has taken the axis."""

    variable: str
    full: float
    override: bool = False


@dataclass(frozen=True)
class Setpoint:
    """A Pose input, which may be put up to `reach` north, south, east or west of the origin."""

    variable: str
    reach: float


@dataclass(frozen=True)
class Mode:
    """An integer, whose values from 0 up are called `choices`."""

    variable: str
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Slider:
    variable: str
    min: float
    max: float
    unit: str | None
    group: str


@dataclass(frozen=True)
class Switch:
    """A Boolean. A `fault` raises an alarm while it is on."""

    variable: str
    fault: bool


@dataclass(frozen=True)
class Vector:
    """The Wrench `force`, drawn at the Point `position`, against the force `full`. `angle` adds a rudder's blade."""

    position: str
    force: str
    full: float
    angle: str | None


@dataclass(frozen=True)
class Arrow:
    """Weather, as formulas."""

    size: str
    toward: str
    unit: str | None


@dataclass(frozen=True)
class Lines:
    """Arrays with an entry for each of the track's anchors, and the breaking load."""

    tension: str
    broken: str
    limit: str


@dataclass(frozen=True)
class Shore:
    """A straight shoreline through the Position `point`."""

    point: str
    land_toward: str


@dataclass(frozen=True)
class Trend:
    """A rolling plot of formulas, by label."""

    signals: Mapping[str, str]
    unit: str | None


@dataclass(frozen=True)
class ConsoleLayout:
    """The plots show the last `span` seconds."""

    span: float | None = None
    setpoint: Setpoint | None = None
    lines: Lines | None = None
    shore: Shore | None = None
    joystick: Mapping[str, JoystickAxis] = field(default_factory=dict)
    modes: Mapping[str, Mode] = field(default_factory=dict)
    sliders: Mapping[str, Slider] = field(default_factory=dict)
    switches: Mapping[str, Switch] = field(default_factory=dict)
    vectors: Mapping[str, Vector] = field(default_factory=dict)
    arrows: Mapping[str, Arrow] = field(default_factory=dict)
    plots: Mapping[str, Trend] = field(default_factory=dict)


def read_layout(parent: TomlTable, base: ConsoleLayout) -> ConsoleLayout:
    """`base` with what the parent's `console` adds, replaces, or takes away with `false`."""
    if parent.get("console") is False:
        return ConsoleLayout()
    table = parent.table("console")
    table.allow(*vars(base))

    def one(key: str, old: Item | None, read: Callable[[TomlTable], Item]) -> Item | None:
        return old if key not in table else None if table.get(key) is False else read(table.table(key))

    def many(key: str, old: Mapping[str, Item], read: Callable[[TomlTable], Item]) -> dict[str, Item]:
        return {} if table.get(key) is False else merge(old, table.table(key), read)

    if table.get("joystick") is not False:
        table.table("joystick").allow(*AXES)
    return ConsoleLayout(
        span=_positive(table, "span", table.number("span", "s")) if "span" in table else base.span,
        setpoint=one("setpoint", base.setpoint, _read_setpoint),
        lines=one("lines", base.lines, lambda part: Lines(*_texts(part, "tension", "broken", "limit"))),
        shore=one("shore", base.shore, lambda part: Shore(*_texts(part, "point", "land_toward"))),
        joystick=many("joystick", base.joystick, _read_axis),
        modes=many("modes", base.modes, _read_mode),
        sliders=many("sliders", base.sliders, _read_slider),
        switches=many("switches", base.switches, _read_switch),
        vectors=many("vectors", base.vectors, _read_vector),
        arrows=many("arrows", base.arrows, _read_arrow),
        plots=many("plots", base.plots, _read_trend),
    )


def _texts(table: TomlTable, *keys: str) -> list[str]:
    table.allow(*keys)
    return [table.text(key) for key in keys]


def _positive(table: TomlTable, key: str, number: float) -> float:
    if number <= 0:
        raise table.error(key, "expected a number above 0.")
    return number


def _formula(table: TomlTable, key: str) -> str:
    return read_formula(table, key, table.text(key)).text


def _read_setpoint(table: TomlTable) -> Setpoint:
    table.allow("variable", "reach")
    return Setpoint(table.text("variable"), _positive(table, "reach", table.number("reach", "m", 1000)))


def _read_axis(table: TomlTable) -> JoystickAxis:
    table.allow("variable", "full", "override")
    if table.in_si("full") == 0:
        raise table.error("full", "the value at full stick cannot be 0.")
    return JoystickAxis(table.text("variable"), table.in_si("full"), table.flag("override", False))


def _read_mode(table: TomlTable) -> Mode:
    table.allow("variable", "choices")
    if len(table.texts("choices")) < 2:
        raise table.error("choices", 'a mode needs two choices or more, such as ["Manual", "Auto"].')
    return Mode(table.text("variable"), tuple(table.texts("choices")))


def _read_slider(table: TomlTable) -> Slider:
    table.allow("variable", "min", "max", "unit", "group")
    low, high = table.in_si("min") if "min" in table else 0.0, table.in_si("max")
    if low >= high:
        raise table.error("max", "max must be above min.")
    return Slider(table.text("variable"), low, high, read_unit(table), table.text("group", "Weather"))


def _read_switch(table: TomlTable) -> Switch:
    table.allow("variable", "fault")
    return Switch(table.text("variable"), table.flag("fault", False))


def _read_vector(table: TomlTable) -> Vector:
    table.allow("position", "force", "full", "angle")
    full = _positive(table, "full", table.number("full", "N"))
    return Vector(table.text("position"), table.text("force"), full, table.text("angle", "") or None)


def _read_arrow(table: TomlTable) -> Arrow:
    table.allow("size", "toward", "unit")
    return Arrow(_formula(table, "size"), _formula(table, "toward"), read_unit(table))


def _read_trend(table: TomlTable) -> Trend:
    table.allow("signals", "unit")
    signals = table.table("signals")
    if not signals:
        raise table.error("signals", 'a plot needs signals, such as { Surge = "vessel.velocity_u" }.')
    return Trend({label: _formula(signals, label) for label in signals}, read_unit(table))
