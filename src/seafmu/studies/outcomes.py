"""What comes of a run, and the journal that keeps it from the moment that it is known."""

import json
import re
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from seafmu.errors import SeafmuWarning
from seafmu.files import keep_aside, read_bytes, write_failure
from seafmu.studies.study import AxisValues

PASSED, OUTSIDE, FAILED = "ok", "outside limits", "failed"
JOURNAL_FILE = "journal.jsonl"


@dataclass(frozen=True)
class Run:
    point: dict[str, Any]
    status: str
    reason: str
    figures: dict[str, float]
    stepping_seconds: float
    notices: Sequence[str] = ()


def failed_run(point: AxisValues, reason: str) -> Run:
    return Run(dict(point), FAILED, reason, {}, 0.0)


def _is_journal(content: bytes) -> bool:
    """Whether it starts as one of our lines does, even one that was cut short."""
    start = re.sub(rb'(?<=^\{"key": ")[0-9a-f]+', lambda key: b"0" * len(key[0]), content.partition(b"\n")[0])
    expected = b'{"key": "' + b"0" * 24 + b'", "runs": ['
    return bool(start) and expected.startswith(start[: len(expected)])


class Journal:
    """A line for each job that has ended, under a key that stands for its inputs. Lines are only ever added."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL_FILE
        self.entries: dict[str, list[Run]] = {}
        content = read_bytes(self._path) if self._path.exists() else b""
        if content and not _is_journal(content):
            warnings.warn(keep_aside(self._path), SeafmuWarning, stacklevel=2)
            content = b""
        for line in content.splitlines():
            try:
                entry = json.loads(line)
                self.entries[entry["key"]] = [Run(**run) for run in entry["runs"]]
            except (ValueError, KeyError, TypeError):
                continue  # A line that was cut short. Its job is done again.
        self._start = "" if content.endswith(b"\n") or not content else "\n"

    def add(self, key: str, runs: list[Run]) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(self._start + json.dumps({"key": key, "runs": list(map(asdict, runs))}) + "\n")
        except OSError as error:
            raise write_failure(self._path, error) from None
        self._start = ""
