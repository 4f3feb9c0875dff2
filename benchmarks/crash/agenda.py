"""Thousands of things to do later, on a few threads."""

import heapq
import itertools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


class Agenda:
    def __init__(self, threads: int) -> None:
        self.closed = threading.Event()
        self._lock, self._numbers = threading.Lock(), itertools.count()
        self._waiting: list[tuple[float, int, Callable[[], object]]] = []
        self._unfinished = 0
        self._errors: list[BaseException] = []
        self._pool = ThreadPoolExecutor(threads)
        self._clock = threading.Thread(target=self._tick, daemon=True)
        self._clock.start()

    def after(self, seconds: float, job: Callable[[], object]) -> None:
        with self._lock:
            self._unfinished += 1
            heapq.heappush(self._waiting, (time.monotonic() + seconds, next(self._numbers), job))

    @property
    def is_empty(self) -> bool:
        return not self._unfinished

    def check(self) -> None:
        """A job that broke must end the run, or the test would quietly do less."""
        if self._errors:
            raise self._errors[0]

    def close(self) -> None:
        self.closed.set()
        self._clock.join()
        self._pool.shutdown(cancel_futures=True)

    def _tick(self) -> None:
        while not self.closed.wait(0.02):
            with self._lock:
                while self._waiting and self._waiting[0][0] <= time.monotonic():
                    self._pool.submit(self._run, heapq.heappop(self._waiting)[2])

    def _run(self, job: Callable[[], object]) -> None:
        try:
            job()
        except BaseException as error:
            self._errors.append(error)
        with self._lock:
            self._unfinished -= 1
