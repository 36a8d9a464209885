"""The cases of an analysis: intact, each thruster lost, and each bus lost."""

from dataclasses import dataclass

from seafmu.ships.reader import Ship

INTACT = "intact"


@dataclass(frozen=True)
class Failure:
    """A redundancy group is a bus, or a thruster that is on none."""

    name: str
    thrusters: tuple[str, ...] = ()
    bus: str | None = None
    is_group: bool = False

    @property
    def title(self) -> str:
        if self.bus is not None:
            return f"bus {self.bus} lost"
        return f"{self.thrusters[0]} lost" if self.thrusters else INTACT


def failures_of(ship: Ship) -> list[Failure]:
    """The intact ship comes first. What is lost gives a case its name, with its kind in front if that name is taken."""
    buses, found = ship.propulsion.buses, [Failure(INTACT)]

    def free(name: str, kind: str) -> str:
        return free(f"{kind} {name}", kind) if any(name == failure.name for failure in found) else name

    for unit in ship.propulsion.thrusters:
        is_alone = not any(unit.name in bus.thrusters for bus in buses)
        found.append(Failure(free(unit.name, "thruster"), (unit.name,), None, is_alone))
    for bus in buses:
        found.append(Failure(free(bus.name, "bus"), bus.thrusters, bus.name, True))
    return found
