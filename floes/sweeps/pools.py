"""Where members run: in local processes, or on a Dask cluster."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

import loky

from floes.errors import FloesError, import_extra

T = TypeVar("T")

CONNECT_SECONDS = 10.0
# Each member has a core of its own, so threads inside it would only compete with the others.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Pool(Protocol):
    """Runs up to ``capacity`` calls at once."""

    capacity: int

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]: ...

    def explain(self, error: BaseException) -> str:
        """Why a call did not return. Raises ``FloesError`` if no other call can, either."""

    def may_be_bystander(self, error: BaseException) -> bool:
        """Whether another call could have caused this one's failure."""

    def watch(self) -> None:
        """Called now and then, while the calls are waited for."""

    def close(self) -> None: ...


def _tie_to_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if the parent is killed with no time to end us."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # Windows neither re-parents orphans nor starts workers directly.
        threading.Thread(target=watch, daemon=True).start()


class LocalPool:
    """One executor for each worker, as a crash breaks every call in its executor."""

    def __init__(self, workers: int | None, threads: int = 1) -> None:
        self.capacity: int = workers or max(1, loky.cpu_count() // threads)
        self._latest: dict[loky.ProcessPoolExecutor, Future[Any]] = {}

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        for executor in [each for each, latest in self._latest.items() if latest.done()]:
            try:
                return self._submit_to(executor, function, arguments)
            except loky.BrokenProcessPool:
                del self._latest[executor]
                executor.shutdown(kill_workers=True)
        executor = loky.ProcessPoolExecutor(
            1, initializer=_tie_to_parent, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        return self._submit_to(executor, function, arguments)

    def _submit_to(self, executor: Any, function: Callable[..., T], arguments: Any) -> Future[T]:
        # So that close finds it, whenever Ctrl-C lands.
        self._latest.setdefault(executor, Future())
        self._latest[executor] = executor.submit(function, *arguments)
        return self._latest[executor]

    def explain(self, error: BaseException) -> str:
        if isinstance(error, loky.BrokenProcessPool):
            return "its worker process crashed or was killed, perhaps for lack of memory"
        return f"{type(error).__name__}: {error}"

    def may_be_bystander(self, error: BaseException) -> bool:
        return False

    def watch(self) -> None:
        pass

    def close(self) -> None:
        for executor, latest in self._latest.items():
            executor.shutdown(kill_workers=not latest.done())


class DaskPool:
    """A client of a running scheduler. Dask itself moves the calls of a worker that dies."""

    def __init__(self, scheduler: Any, workers: int | None, log: Callable[[str], None]) -> None:
        self._distributed = import_extra("distributed", "dask")
        self.capacity = workers or sys.maxsize
        self._borrowed = isinstance(scheduler, self._distributed.Client)
        self._client = scheduler if self._borrowed else self._connect(scheduler)
        self._executor = self._client.get_executor(pure=False)
        self._log, self._had_workers = log, True

    def _connect(self, scheduler: Any) -> Any:
        if not scheduler:
            raise FloesError("the scheduler's address is empty; write it as tcp://HOST:8786")
        try:
            if isinstance(scheduler, str):
                # A client that is given a malformed address hangs as Python exits.
                self._distributed.comm.resolve_address(scheduler)
            return self._distributed.Client(
                scheduler, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise FloesError(
                f"cannot reach a Dask scheduler at {scheduler}: {error}. Check that it is running "
                "and that the address is like tcp://HOST:8786, or leave it out to use local cores"
            ) from None

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise FloesError(
                "the connection to the Dask scheduler was lost. "
                "Finished members are kept: run the sweep again to carry on"
            )

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        self._check_connection()
        future: Future[T] = self._executor.submit(function, *arguments)
        return future

    def explain(self, error: BaseException) -> str:
        self._check_connection()
        if self.may_be_bystander(error):
            return "each Dask worker that ran it crashed or was killed, perhaps for lack of memory"
        return f"Dask could not run it ({type(error).__name__}: {error})"

    def may_be_bystander(self, error: BaseException) -> bool:
        # Dask blames every call queued on a worker that dies, not only the one that killed it.
        return isinstance(error, self._distributed.KilledWorker)

    def watch(self) -> None:
        self._check_connection()
        # A lost connection also cancels the calls, and is reported through them.
        with contextlib.suppress(OSError):
            has_workers = bool(self._client.nthreads())
            if self._had_workers and not has_workers:
                self._log("The Dask scheduler has no workers; waiting for some.")
            self._had_workers = has_workers

    def close(self) -> None:
        if self._client.status == "running":
            self._executor.shutdown(wait=False)
        if not self._borrowed:
            self._client.close()
