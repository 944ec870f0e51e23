"""The program of a local worker: tasks come in on standard input, and outcomes go out."""

import os
import pickle
import sys
import threading
import time

from holomap.studies.case import solve


def serve() -> None:
    """Solve tasks until the study closes the pipe, or is killed."""
    threading.Thread(target=_die_with, args=(os.getppid(),), daemon=True).start()
    with os.fdopen(os.dup(1), "wb") as outcomes:
        # What a library prints must not get into the pipe.
        os.dup2(2, 1)
        while True:
            try:
                task = pickle.load(sys.stdin.buffer)
            except EOFError:
                return
            pickle.dump(solve(task), outcomes)
            outcomes.flush()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    serve()
