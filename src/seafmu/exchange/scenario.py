"""Scenarios: timed events in a file of their own, in OSP's JSON or YAML or in our TOML."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from seafmu.errors import InputError, suggest
from seafmu.exchange.documents import literal
from seafmu.files import read_text
from seafmu.system.system import ActionKind, Event, System
from seafmu.system.toml_reader import FORMAT, read_events
from seafmu.system.toml_table import TomlTable

ACTIONS: dict[str, ActionKind] = {"override": "override", "bias": "bias", "reset": "release"}


def with_scenario(system: System, path: Path) -> System:
    """`system` with the scenario's events.

    An OSP scenario counts time from the start, and releases all that it changed at its `end`. With no `end`, libcosim
    does so one step after the last event, and so do we.
    """
    if path.suffix.lower() == ".toml":
        table = TomlTable.read(path)
        table.allow("format", "description", "events")
        table.check_format(FORMAT)
        return system.with_events(*read_events(table))

    content = _keys(_parse(path), str(path), "description", "defaults", "events", "end")
    defaults = _keys(content.get("defaults") or {}, f"{path}, defaults", "model", "variable", "action")
    if not isinstance(content.get("events"), list):
        raise InputError(f"{path}: a scenario needs a list of 'events'.")
    start = system.experiment.start
    events = [_event(item, defaults, start, f"{path}, event {n}") for n, item in enumerate(content["events"], 1)]
    if not events:
        return system
    end, notices = max(event.time for event in events) + system.experiment.step, system.notices
    if "end" in content:
        end = max(end, start + _time(content["end"], f"{path}, end"))
    elif end < system.experiment.stop:
        notices += (f"{path} has no 'end', so all that it changes is released at {end:g} s, as in libcosim.",)
    events += [
        Event(end, "release", event.target, place=event.place) for event in {e.target: e for e in events}.values()
    ]
    return replace(system.with_events(*events), notices=notices)


def _parse(path: Path) -> Any:
    text = read_text(path)
    try:
        if path.suffix.lower() == ".json":
            return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: a number is too long, or lists are nested too deeply.") from None

    import yaml

    try:
        return yaml.safe_load(text)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid YAML: {' '.join(str(error).split()):.300}") from None


def _keys(item: Any, place: str, *allowed: str) -> dict[str, Any]:
    if not isinstance(item, dict):
        raise InputError(f"{place}: expected keys and values, with the keys {', '.join(allowed)}.")
    for key in item.keys() - set(allowed):
        raise InputError(f"{place}: unknown key '{key}'. {suggest(str(key), allowed)}")
    return item


def _event(item: Any, defaults: dict[str, Any], start: float, place: str) -> Event:
    fields = defaults | _keys(item, place, "time", "model", "variable", "action", "value", "id", "description")
    for key in ("time", "model", "variable", "action", *["value"] * (fields.get("action") != "reset")):
        if not isinstance(fields.get(key), str | int | float):
            raise InputError(f"{place}: '{key}' is missing, or is not a single value.")
    if fields["action"] not in ACTIONS:
        raise InputError(f"{place}: unknown action '{fields['action']}'. {suggest(str(fields['action']), ACTIONS)}")
    value = literal(fields["value"]) if isinstance(fields.get("value"), str) else fields.get("value")
    target = f"{fields['model']}.{fields['variable']}"
    return Event(
        start + _time(fields["time"], place), ACTIONS[fields["action"]], target, value, place=place, exact=True
    )


def _time(value: Any, place: str) -> float:
    try:
        if math.isfinite(time := float(value)):
            return time
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{place}: the time is not a number of seconds.")
