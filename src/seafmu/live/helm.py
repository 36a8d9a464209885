"""From the browser's messages to the session's orders. Only the declared controls can be worked, within their range."""

import json
import math
from functools import partial
from typing import Any

from seafmu.errors import InputError
from seafmu.live.display import Display
from seafmu.live.session import Session
from seafmu.system.console import AXES
from seafmu.system.console_checking import from_si
from seafmu.system.system import ActionKind

_NUDGE = 1e-9  # In metres or radians.


class Helm:
    """A message is {"control": KIND, "name": LABEL, "value": VALUE}, in SI. All but `_aim` run on the server's thread.

    `holder` is whoever has the stick off centre, and `taken` the overriding axes that are on the stick.
    """

    def __init__(self, session: Session, display: Display) -> None:
        self._session, self._display, self._layout = session, display, display.layout
        self._stick = dict.fromkeys(AXES, 0.0)
        self.holder: object = None
        self.taken: frozenset[str] = frozenset()

    def receive(self, sender: object, text: str) -> None:
        try:
            message = json.loads(text)
            self._obey(sender, message["control"], message.get("name"), message["value"])
        except (ValueError, TypeError, KeyError, RecursionError, InputError):
            self._session.drop()

    def let_go(self, sender: object) -> None:
        if sender is self.holder:
            self._move(sender, dict.fromkeys(AXES, 0.0))

    def _obey(self, sender: object, control: Any, name: Any, value: Any) -> None:
        layout = self._layout
        match control, value:
            case "stick", list():
                self._move(sender, {axis: _within(part, -1, 1) for axis, part in zip(AXES, value, strict=True)})
            case "take", bool() if layout.joystick[name].override:
                self._take(name, value)
            case "position", [north, east] if layout.setpoint:
                reach = layout.setpoint.reach
                place = {"north": _within(north, -reach, reach), "east": _within(east, -reach, reach)}
                self._session.call(partial(self._aim, layout.setpoint.variable, place))
            case "heading", _ if layout.setpoint:
                heading = {"heading": _within(value, -math.tau, math.tau)}
                self._session.call(partial(self._aim, layout.setpoint.variable, heading))
            case "mode", _ if type(value) is int and 0 <= value < len(layout.modes[name].choices):
                self._order("set", layout.modes[name].variable, value)
            case "slider", _:
                slider = layout.sliders[name]
                self._order("set", slider.variable, _within(value, slider.min, slider.max))
            case "switch", bool():
                self._order("set", layout.switches[name].variable, value)
            case "line", bool() if layout.lines and type(name) is int and 0 < name <= len(self._display.anchors):
                self._order("set", f"{layout.lines.broken}_{name}", value)
            case "pause", bool():
                self._session.pause(value)
            case "speed", _:
                self._session.set_speed(value)
            case "end", True:
                self._session.end()
            case _:
                raise ValueError("not a control")

    def _aim(self, setpoint: str, members: dict[str, float]) -> None:
        """Only a change of setpoint ends what a handover holds, so the old value must be able to count as one."""
        display = self._display
        present = {member: display.value(f"{setpoint}_{member}") for member in members}
        is_held = any(display.value(f"{display.target}_{member}") != value for member, value in present.items())
        for member, value in members.items():
            name, nudge = f"{setpoint}_{member}", _NUDGE * (is_held and present[member] != value + _NUDGE)
            self._session.apply("set", name, from_si(display.signals[name], value + nudge))
            display.expect(f"{display.target}_{member}", value)

    def _move(self, sender: object, stick: dict[str, float]) -> None:
        is_off_centre = any(stick.values())
        if not is_off_centre and sender is not self.holder:
            return  # An onlooker's idle stick must not take the helm from another.
        self.holder = sender if is_off_centre else None
        if stick != self._stick:
            self._stick = stick
            for name in self._layout.joystick:
                self._drive(name)

    def _take(self, name: str, taken: bool) -> None:
        if taken:
            self.taken |= {name}
            self._drive(name)
        elif name in self.taken:
            self.taken -= {name}
            self._session.order("release", self._layout.joystick[name].variable)

    def _drive(self, name: str) -> None:
        axis = self._layout.joystick[name]
        if not axis.override or name in self.taken:
            self._order("override" if axis.override else "set", axis.variable, self._stick[name] * axis.full)

    def _order(self, action: ActionKind, name: str, value: float) -> None:
        self._session.order(action, name, from_si(self._display.signals[name], value))


def _within(value: Any, low: float, high: float) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        raise ValueError("out of range")
    return float(value)
