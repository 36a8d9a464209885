"""Running jobs in processes on this machine, so that a crash takes only its own job with it."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed

from seafmu.interrupts import holding_ctrl_c
from seafmu.studies.outcomes import Run, failed_run
from seafmu.studies.package import StudyPackage
from seafmu.studies.study import Job

Finished = Generator[tuple[str, list[Run]], None, None]


class Worker:
    """A process that has the package. It starts with the first job, and again after a crash."""

    def __init__(self, package: StudyPackage) -> None:
        self._package = package
        self._process: subprocess.Popen[bytes] | None = None
        self._starting, self._stopped = threading.Lock(), False

    def do(self, job: Job) -> list[Run]:
        with self._starting:
            if self._stopped:
                return [failed_run(job.point, "The study has ended.")]
            messages = [job] if self._process else [self._package, job]
            self._process = process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-m", "seafmu.studies.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
                start_new_session=True,  # Ctrl-C is for the study to handle, and is no crash of a run.
            )
        assert process.stdin and process.stdout
        try:
            for message in messages:
                pickle.dump(message, process.stdin)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
            self.close()
            code = process.wait()
            cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            return [failed_run(job.point, f"The run crashed its process: {cause}.")]
        if isinstance(answer, str):
            self.close()
            return [failed_run(job.point, answer)]
        return list(answer)

    def stop(self) -> None:
        """Close for good, so that a thread which is just taking a job starts no new process."""
        with self._starting:
            self._stopped = True
        self.close()

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()


def run_locally(package: StudyPackage, jobs: Mapping[str, Job], count: int) -> Finished:
    """Each job's key and runs, as they end."""
    workers = [Worker(package) for _ in range(count)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def do(key: str) -> tuple[str, list[Run]]:
        worker = idle.get()
        try:
            return key, worker.do(jobs[key])
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(count)
    try:
        for future in as_completed([pool.submit(do, key) for key in jobs]):
            yield future.result()
    finally:
        with holding_ctrl_c(drop=True):
            pool.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.stop()
