"""The folder of a run, which holds one whole result at any time."""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from seafmu import marks
from seafmu.errors import SeafmuError
from seafmu.files import is_input, is_theirs, move_in, write_atomically, write_failure
from seafmu.marks import FileKind
from seafmu.results.results import INFO_FILE, PARQUET_FILE, REPLAY_FILE, REPORT_FILE, TABLE_FILE
from seafmu.results.unmarked import is_table_of

_SPARE_BYTES = 16_384


def _is_unmarked(path: Path) -> bool:
    record = path.with_name(INFO_FILE)
    info = marks.unmarked_json(record)
    if not info or "seafmu" not in info["versions"] or not marks.not_changed_after(path, record, marks.COPYING_SECONDS):
        return False
    if path.name == REPLAY_FILE:
        return "live" in info and marks.not_changed_after(path, record)
    if path.name == REPORT_FILE:
        return marks.is_unmarked_page(path)
    return path == record or is_table_of(path, info["columns"], info["rows"] or None)


REPLAY = FileKind("system", _is_unmarked, marks.as_toml_comment)
_RECORD, _RECORDED = FileKind("run", _is_unmarked, marks.as_json_key), FileKind("result", _is_unmarked)
_KINDS = dict.fromkeys((TABLE_FILE, PARQUET_FILE, REPORT_FILE), _RECORDED) | {REPLAY_FILE: REPLAY, INFO_FILE: _RECORD}


class RunFolder:
    """A run writes into `staging`, a new folder inside `path`, and its files move up when it ends."""

    def __init__(self, path: Path, inputs: Sequence[Path] = ()) -> None:
        self.path, self._inputs = path, inputs
        self._checksums: dict[str, str] = {}
        self._room: IO[bytes] | None = None
        try:
            path.mkdir(parents=True, exist_ok=True)
            self.staging = Path(tempfile.mkdtemp(prefix="incomplete-", dir=path))
            shutil.copymode(path, self.staging)
        except OSError as error:
            raise write_failure(path, error) from None

    def start(self, info: dict[str, Any]) -> None:
        """Write the record that stays if the process dies, and hold room for the last one in case the disk fills."""
        self.write_info(info)
        with contextlib.suppress(OSError):
            self._room = tempfile.TemporaryFile(dir=self.staging, buffering=0)  # noqa: SIM115
            self._room.write(os.urandom((self.staging / INFO_FILE).stat().st_size + _SPARE_BYTES))

    def _free_room(self) -> None:
        if self._room:
            self._room.close()

    def write_info(self, info: dict[str, Any]) -> None:
        """Its mark vouches for the tables and the report that are there, so those must be finished."""
        self._free_room()
        for name, kind in _KINDS.items():
            if kind is _RECORDED and name not in self._checksums:
                with contextlib.suppress(OSError):
                    self._checksums[name] = marks.checksum(self.staging / name)
        content = marks.marked(marks.json_text(info).encode(), _RECORD, self._checksums.values())
        write_atomically(self.staging / INFO_FILE, content)
        info[marks.JSON_KEY] = json.loads(content)[marks.JSON_KEY]

    def discard(self) -> None:
        """Remove what there is of a run that could not start."""
        self._free_room()
        shutil.rmtree(self.staging, ignore_errors=True)

    def publish(self, *, complete: bool) -> Path:
        """Returns where the results are.

        Incomplete ones do not take the place of earlier ones, and stay where they are.
        """
        self._free_room()
        if not complete and (self.path / TABLE_FILE).exists():
            return self.staging
        new = {self.path / name: self.staging / name for name in _KINDS if (self.staging / name).exists()}
        # An earlier replay.toml stays. It is a system file, and may be what has just been run.
        there = [self.path / name for name in _KINDS if name != REPLAY_FILE or self.path / name in new]
        there = [path for path in there if os.path.lexists(path) and not is_input(path, self._inputs)]
        vouched = marks.vouched_by(self.path / INFO_FILE)
        theirs = [path for path in there if is_theirs(path, _KINDS[path.name], vouched)]
        ours = [path for path in there if path not in theirs and (path in new or path.stat().st_size)]
        try:
            for path in ours:  # Opening first finds a file that another program holds, before anything has moved.
                os.close(os.open(path, os.O_WRONLY))
            move_in(new, theirs, remove=[path for path in ours if path not in new])
        except (OSError, SeafmuError) as error:
            failure = write_failure(Path(error.filename or self.path), error) if isinstance(error, OSError) else error
            raise type(failure)(f"{failure} The new results are in {self.staging}.") from None
        finally:
            with contextlib.suppress(OSError):
                self.staging.rmdir()
        return self.path
