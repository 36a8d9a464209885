"""The folder of a run, which holds one whole result at any time."""

import json
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from seafmu.files import write_atomically, write_failure
from seafmu.master.interrupts import holding_ctrl_c
from seafmu.results.results import INFO_FILE, PARQUET_FILE, REPLAY_FILE, REPORT_FILE, TABLE_FILE

_FILES = (TABLE_FILE, PARQUET_FILE, REPORT_FILE, REPLAY_FILE, INFO_FILE)


class RunFolder:
    """A run writes into `staging`, a new folder inside `path`, and its files move up when it ends."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            self.staging = Path(tempfile.mkdtemp(prefix="incomplete-", dir=path))
            shutil.copymode(path, self.staging)
        except OSError as error:
            raise write_failure(path, error) from None

    def write_info(self, info: dict[str, Any]) -> None:
        write_atomically(self.staging / INFO_FILE, json.dumps(info, indent=1, ensure_ascii=False) + "\n")

    def publish(self, *, complete: bool) -> Path:
        """Returns where the results are.

        Incomplete ones do not take the place of earlier ones, and stay where they are.
        """
        if not complete and (self.path / TABLE_FILE).exists():
            return self.staging
        try:
            # Opening first finds a file that another program holds, before anything has moved.
            for name in _FILES:
                if (self.path / name).exists():
                    os.close(os.open(self.path / name, os.O_WRONLY))
            with holding_ctrl_c(drop=True):
                for name in _FILES:
                    if (self.staging / name).exists():
                        (self.staging / name).replace(self.path / name)
                    elif name != REPLAY_FILE:  # That is a system file, and may be what has just been run.
                        (self.path / name).unlink(missing_ok=True)
                self.staging.rmdir()
        except OSError as error:
            failure = write_failure(Path(error.filename or self.path), error)
            raise type(failure)(f"{failure} The new results are in {self.staging}.") from None
        return self.path
