"""Cases on local processes.

The workers are plain subprocesses. Unlike a multiprocessing pool, they need no ``__main__`` guard
in the caller's script, and one that crashes takes only its own case with it.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue

from holomap.studies.case import Outcome, Task


def run_locally(
    tasks: Sequence[Task], workers: int | None
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each task with its outcome, as they finish. By default there is a worker for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    crew = [_Worker() for _ in range(min(workers or cores or 1, len(tasks)))]
    idle = SimpleQueue[_Worker]()
    for worker in crew:
        idle.put(worker)

    def run(task: Task) -> tuple[Task, Outcome]:
        worker = idle.get()
        try:
            return task, worker.solve(task)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(crew))
    try:
        for future in as_completed([threads.submit(run, task) for task in tasks]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in crew:
            worker.dismiss()
        threads.shutdown()
        for worker in crew:
            worker.close()


class _Worker:
    """A process that solves tasks one after another, and is replaced when it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False

    def solve(self, task: Task) -> Outcome:
        process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        if self._dismissed:
            return "The study was stopped."
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            return (
                f"The worker process died with status {process.returncode}. If it ran out of "
                "memory, use fewer workers or a coarser mesh."
            )
        return outcome

    def dismiss(self) -> None:
        """End the case in hand, from another thread."""
        self._dismissed = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        """End the process and close its pipes."""
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()
            process.wait()


def _start() -> "subprocess.Popen[bytes]":
    # The cases share out the cores, and the worker finds its modules where this process does.
    single = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
    environment = {**single, **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "holomap.studies.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        # Ctrl-C is for the study to handle; a worker that died of it would count as a failure.
        start_new_session=True,
    )
