"""Waiting for long native work in Python, where Ctrl-C is noticed and callbacks can run."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ._errors import ForkError

_Outcome = TypeVar("_Outcome")
_TICK_SECONDS = 0.1


def wait_for(work: Callable[[], _Outcome], tick: Callable[[], object] = lambda: None) -> _Outcome:
    """Do `work` on a thread of its own, and call `tick` now and then. If this raises, the outcome is dropped."""
    outcomes: list[_Outcome] = []
    failures: list[BaseException] = []
    is_wanted, has_ended = True, threading.Event()

    def run() -> None:
        try:
            outcomes.append(work())
        except BaseException as failure:
            failures.append(failure)
        if not is_wanted:
            outcomes.clear()
        has_ended.set()

    worker = threading.Thread(target=run, name="veilsearch", daemon=True)
    try:
        try:
            worker.start()
        except RuntimeError:
            # An interpreter that is exiting starts no threads.
            run()
        while not has_ended.wait(_TICK_SECONDS):
            tick()
            if not worker.is_alive() and not has_ended.is_set():
                raise ForkError("this process was forked while it waited for its parent's work")
        if failures:
            raise failures.pop()
        tick()
        return outcomes.pop()
    finally:
        is_wanted = False
        outcomes.clear()
