"""The state of a whole system at one time, as plain data, and its file."""

import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seafmu.errors import InputError
from seafmu.files import write_file
from seafmu.fmu.archive import opened, pack
from seafmu.marks import FileKind
from seafmu.texts import format_fault

FORMAT = 1
_RECORD = "state.json"
_KEYS = {"seafmu", "system", "grid", "algorithm", "assignments", "time", "steps", "fmus", "values", "signals", "events"}


def _is_state(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return {name for name in archive.namelist() if not name.startswith("fmus/")} == {_RECORD}


_KIND = FileKind("state", _is_state)


@dataclass(frozen=True, repr=False)
class SavedState:
    """`record` is the master's part, and `fmus` has what each instance's FMU has serialised."""

    record: dict[str, Any]
    fmus: dict[str, bytes]

    @property
    def time(self) -> float:
        return float(self.record["time"])

    def __repr__(self) -> str:
        return f"<The state of {self.record['system']} at {self.time:g} s>"

    def write(self, path: Path, inputs: list[Path]) -> None:
        files: dict[str, bytes | str] = {f"fmus/{n}": self.fmus[name] for n, name in enumerate(self.record["fmus"])}
        files[_RECORD] = json.dumps({"format": FORMAT, **self.record})
        write_file(path, _KIND, pack(files), inputs)

    @classmethod
    def read(cls, path: Path) -> "SavedState":
        with opened(path) as (archive, members):
            try:
                record = json.loads(archive.read(members[_RECORD]))
                if fault := format_fault(record.pop("format"), FORMAT):
                    raise InputError(f"{path}: {fault}")
                record = {key: record[key] for key in _KEYS} | record
                return cls(record, {name: archive.read(members[f"fmus/{n}"]) for n, name in enumerate(record["fmus"])})
            except (KeyError, ValueError, TypeError, AttributeError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(f"{path}: this is not a saved state.") from None
