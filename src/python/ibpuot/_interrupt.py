"""Keeps Ctrl-C working during a batch."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from . import _native

_SECONDS_BETWEEN_SIGNAL_CHECKS = 0.05

T = TypeVar("T")


def run_interruptibly(work: Callable[[], T], call: "_native.Call") -> T:
    """Returns `work()`, which runs a batch of `call`. An exception from a signal cancels it.

    Only the main thread sees signals. As one of the batch's workers it could be idle, and deaf,
    while the others finish, so it leaves the work to another thread and waits.
    """
    if threading.current_thread() is not threading.main_thread():
        return work()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:  # noqa: BLE001
            outcome.set_exception(error)

    _native.pin_threads(call)
    worker = threading.Thread(target=run, name="ibpuot")
    try:
        if not _starts(worker):
            return work()
        while not outcome.done():
            wait([outcome], _SECONDS_BETWEEN_SIGNAL_CHECKS)
    except BaseException:
        _native.cancel(call)
        raise
    finally:
        if worker.is_alive():
            worker.join()
    return outcome.result()


def _starts(thread: threading.Thread) -> bool:
    """Python refuses new threads while it shuts down, and the system when it has too many."""
    try:
        thread.start()
    except RuntimeError:
        return False
    return True
