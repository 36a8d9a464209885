"""The process of an isolated FMU, from its start to the reason for its end."""

import contextlib
import os
import select
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

from seafmu.errors import RunError

_GRACE_SECONDS = 5.0  # For a host to end by itself, once it is told to or has stopped answering.


class HostProcess:
    """`requests` and `replies` are the master's ends of the pipes. The rest is as guard.py has it.

    A host that `needs_packages` runs in a Python that finds what this one does. It prints to any `output`.
    """

    def __init__(
        self,
        command: Sequence[str],
        copy: Path | None,
        *,
        needs_packages: bool = False,
        environment: Mapping[str, str] | None = None,
        output: IO[bytes] | None = None,
    ) -> None:
        self._code: int | None = None
        self._pipes: list[int] = []
        environment = {**os.environ, **(environment or {})}
        if needs_packages:
            environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        script = [
            sys.executable,
            *(["-P"] if needs_packages else ["-I", "-S"]),
            str(Path(__file__).with_name("guard.py")),
        ]
        theirs: list[int] = []
        try:
            for ours in (1, 0, 1, 0):  # Which end is ours, of the requests, the replies, the lifeline and the verdict.
                ends = os.pipe()
                self._pipes.append(ends[ours])
                theirs.append(ends[1 - ours])
            self._process = subprocess.Popen(
                [*script, *map(str, theirs), str(copy or ""), *command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                pass_fds=theirs,
                start_new_session=True,  # So a Ctrl-C at the terminal comes to the master alone.
            )
        except OSError as error:
            _close(self._pipes)
            raise RunError(f"Cannot start a process for an FMU: {error.strerror}.") from None
        finally:
            _close(theirs)
        self.requests, self.replies, self._lifeline, self._verdict = self._pipes
        for pipe in (self.requests, self.replies):
            os.set_blocking(pipe, False)

    def end(self, *, at_once: bool = False) -> int | None:
        """End it, and all that it has started. Returns its exit status, or minus the signal that ended it."""
        if not self._pipes:
            return self._code
        pipes, self._pipes = self._pipes, []
        try:
            for pipe, seconds in ((self.requests, 0 if at_once else _GRACE_SECONDS), (self._lifeline, _GRACE_SECONDS)):
                pipes.remove(pipe)
                os.close(pipe)
                if _is_readable(self._verdict, seconds):
                    self._code = int(text) if (text := os.read(self._verdict, 16)) else None
                    break
        finally:
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
            _close(pipes)
            self._process.wait()
        return self._code


def _is_readable(pipe: int, seconds: float) -> bool:
    watch = select.poll()
    watch.register(pipe, select.POLLIN)
    return bool(watch.poll(1000 * seconds))


def _close(pipes: Sequence[int]) -> None:
    for pipe in pipes:
        os.close(pipe)
