"""The script that starts an isolated FMU's process, and sees to it that nothing outlives the master.

It leads a process group, and forks. The child is the host. The parent waits for the host to end, or for the master's
end of a pipe to close, as it does however the master dies. Then it kills the group. It imports nothing from seafmu.
"""

import contextlib
import ctypes
import os
import signal
import sys
import threading


def host(requests: int, replies: int, command: list[str]) -> None:
    """`command` is the library with c/host.c in it, or Wine and the Windows program."""
    if len(command) == 1:
        for pipe in (requests, replies):
            os.set_inheritable(pipe, False)
        ctypes.CDLL(command[0]).seafmu_serve(requests, replies)
        if not sys.flags.no_site:  # pythonfmu's library frees its state twice if Python ends in the usual way.
            sys.stdout.flush()
            ctypes.CDLL(None).fflush(None)
            os._exit(0)
        return
    for pipe, standard in ((requests, 0), (replies, 1)):
        os.dup2(pipe, standard)
        os.close(pipe)
    os.execv(command[0], command)


def guard(child: int, lifeline: int, verdict: int, copy: str) -> None:
    """`copy` is the folder with the FMU's files for this run, or empty."""

    def follow_the_master() -> None:
        os.read(lifeline, 1)
        with contextlib.suppress(OSError):
            os.kill(child, signal.SIGKILL)

    threading.Thread(target=follow_the_master, daemon=True).start()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        os.write(verdict, str(code).encode())
    except BrokenPipeError:  # The master is dead, and cannot clear up.
        import shutil

        if copy:
            shutil.rmtree(copy, ignore_errors=True)
    finally:
        os.killpg(0, signal.SIGKILL)


def main() -> None:
    requests, replies, lifeline, verdict = map(int, sys.argv[1:5])
    copy, command = sys.argv[5], sys.argv[6:]
    child = os.fork()
    for pipe in (requests, replies) if child else (lifeline, verdict):
        os.close(pipe)
    if child:
        guard(child, lifeline, verdict, copy)
    else:
        host(requests, replies, command)


if __name__ == "__main__":
    main()
