"""What the name of a column says that it measures. That settles units such as "KN", which is a force or a speed."""

import re
import unicodedata

from seafmu.units import Unit, parse_unit

_CLOCK = (
    "time timestamp datetime date stamp clock elapsed epoch unix unixtime posix utc gmt datenum runtime simtime uptime "
    "tid tidspunkt klokke klokkeslett dato zeit uhrzeit zeitstempel datum tijd temps heure tiempo hora fecha tempo aika"
)
_WORDS = {
    "s": f"{_CLOCK} t duration period delay",
    "N": "force thrust pull load tension drag resistance lift bollard fx fy fz kraft",
    "N.m": "torque moment mx my mz",
    "m/s": "speed velocity vel sog stw wind current fart",
    "m": "distance dist range depth draft draught length height position north east offset heave altitude trip",
    "kg": "mass weight displacement cargo ballast fuel",
    "m3": "volume fuel tank",
    "W": "power",
    "Pa": "pressure",
    "K": "temperature temp",
    "m/s2": "acceleration accel acc accx accy accz ax ay az",
    "rad": "angle heading hdg course cog rudder roll pitch yaw azimuth bearing direction",
}


def words_in(name: str) -> list[str]:
    """In lower case: "ShaftSpeed_2" has shaft, speed and 2, and "TimeUS" has time and us."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[MUN]S$)", " ", name).lower())


def output_word(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return "_".join(re.findall("[a-z0-9]+", letters.lower()))


def names_a_clock(name: str) -> bool:
    """ "GPS time" and "Time of day" do, but "Time constant" and "Rise time" do not."""
    words = set(words_in(name))
    spans = {"constant", "step", "delay", "rise", "zone", "offset", "error", "delta", "to", "remaining", "left"}
    return (
        name == "t"
        or name.lower() in ("ts", "seconds", "secs", "sekunder", "sekunden")
        or bool(words & {*_CLOCK.split()} and not words & spans)
    )


def expected_units(name: str) -> list[Unit]:
    """By the last word that says anything: "Wind force" is a force, and "Thrust speed" a speed."""
    for word in reversed(words_in(name)):
        if found := [parse_unit(unit) for unit, words in _WORDS.items() if word in words.split()]:
            return found
    return []


def fits(unit: Unit, name: str) -> bool:
    return any(unit.exponents == expected.exponents for expected in expected_units(name))
