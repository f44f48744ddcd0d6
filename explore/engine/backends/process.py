"""An evaluator in a process of its own, so that its death takes no other worker's batch."""

import faulthandler
import os
import pickle
import signal
import threading
import time
from typing import Any

from explore.engine.backends import WorkerDied
from explore.engine.forms import Evaluator

# Workers already fill the cores, so the libraries that they call should not.
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

_evaluator: Evaluator | None = None


def _detach(parent: int) -> None:
    """Leave Ctrl-C to the parent and stdout to its data, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    faulthandler.disable()

    def exit_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=exit_when_orphaned, daemon=True).start()


def _call(job: bytes | None, method: str, arguments: tuple[Any, ...]) -> Any:
    global _evaluator
    if job is not None:
        _evaluator = Evaluator(pickle.loads(job))
    try:
        return getattr(_evaluator, method)(*arguments)
    finally:
        print(end="", flush=True)


class ProcessEvaluator:
    def __init__(self, job: bytes) -> None:
        self._job = job
        self._executor: Any = None
        self._latest: Any = None
        self._has_job = self._closed = False
        self._lock = threading.Lock()

    def start(self) -> None:
        """Begin the process's imports, without waiting for them."""
        from joblib.externals.loky import ProcessPoolExecutor

        if self._executor is None:
            limits = {name: os.environ.get(name, "1") for name in THREAD_LIMITS}
            self._executor = ProcessPoolExecutor(
                max_workers=1, initializer=_detach, initargs=(os.getpid(),), env=limits
            )
            self._latest = self._executor.submit(int)
            self._has_job = False

    def _ask(self, method: str, *arguments: Any) -> Any:
        from joblib.externals.loky.process_executor import TerminatedWorkerError

        try:
            with self._lock:
                if self._closed:
                    raise InterruptedError
                self.start()
                job, self._has_job = None if self._has_job else self._job, True
                answer = self._latest = self._executor.submit(_call, job, method, arguments)
            return answer.result()
        except TerminatedWorkerError:
            self._end_process()
            raise WorkerDied from None

    def trial(self, *arguments: Any) -> Any:
        return self._ask("trial", *arguments)

    def batch(self, *arguments: Any) -> Any:
        return self._ask("batch", *arguments)

    def _end_process(self) -> None:
        with self._lock:
            executor, latest, self._executor = self._executor, self._latest, None
        if executor is not None:
            # loky's thread dies with a traceback if it is shut down before it has taken up a call.
            deadline = time.monotonic() + 1
            while not (latest.running() or latest.done()) and time.monotonic() < deadline:
                time.sleep(0.001)
            executor.shutdown(kill_workers=True)

    def close(self) -> None:
        self._closed = True
        self._end_process()
