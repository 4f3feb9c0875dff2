"""Delivery of callbacks to the merchant, with the faults that can befall them."""

import ipaddress
import threading
from collections import deque
from dataclasses import dataclass, replace
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from urllib.parse import urlsplit

from providers.simulator.faults import CallbackFault
from providers.simulator.records import Delivery

TIMEOUT_SECONDS = 5


@dataclass(eq=False)
class _Job:
    delivery: Delivery
    # The log current when the job was made, so one in flight during a reset leaves no trace.
    log: list[Delivery]
    repeated: bool = False
    timer: threading.Timer | None = None


class Courier:
    """Sends callbacks in order from a background thread, or side by side with more `lanes`."""

    def __init__(self) -> None:
        self.lanes = 1
        self.lost = 0
        self._made = 0
        self._changed = threading.Condition()
        self._queue: deque[_Job] = deque()
        self._held: list[_Job] = []
        self._log: list[Delivery] = []
        self._working = 0

    def send(self, delivery: Delivery, fault: CallbackFault, late_seconds: float | None) -> None:
        with self._changed:
            if fault is CallbackFault.LOST:
                self.lost += 1
                return
            self._made += 1
            delivery = replace(delivery, number=self._made)
            job = _Job(delivery, self._log, repeated=fault is CallbackFault.REPEATED)
            if fault is not CallbackFault.LATE:
                self._enqueue(job)
                return
            self._held.append(job)
            if late_seconds is not None:
                job.timer = threading.Timer(late_seconds, self._fall_due, args=(job,))
                job.timer.daemon = True
                job.timer.start()

    def release(self, *, reverse: bool) -> None:
        jobs = self._take_held()
        for job in reversed(jobs) if reverse else jobs:
            self._deliver(job)

    def wait(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._working)

    def deliveries(self) -> list[Delivery]:
        with self._changed:
            return list(self._log)

    def drop_unsent(self) -> None:
        with self._changed:
            self._take_held()
            self._queue.clear()

    def reset(self) -> None:
        with self._changed:
            self.drop_unsent()
            self._log, self.lost = [], 0

    def _take_held(self) -> list[_Job]:
        with self._changed:
            jobs, self._held = self._held, []
        for job in jobs:
            if job.timer:
                job.timer.cancel()
        return jobs

    def _fall_due(self, job: _Job) -> None:
        with self._changed:
            if job in self._held:
                self._held.remove(job)
                self._enqueue(job)

    def _enqueue(self, job: _Job) -> None:
        self._queue.append(job)
        if self._working < self.lanes:
            self._working += 1
            threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while job := self._next_job():
            if job.repeated:
                twin = threading.Thread(target=self._deliver, args=(job,), daemon=True)
                twin.start()
                self._deliver(job)
                twin.join()
            self._deliver(job)

    def _next_job(self) -> _Job | None:
        with self._changed:
            if self._queue:
                return self._queue.popleft()
            self._working -= 1
            self._changed.notify_all()
            return None

    def _deliver(self, job: _Job) -> None:
        if job.log is not self._log:
            return
        status = _post(job.delivery)
        with self._changed:
            job.log.append(replace(job.delivery, status=status))


def is_loopback(host: str) -> bool:
    """Judged by spelling alone, since resolving a name would already leave the machine."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _post(delivery: Delivery) -> int | None:
    url = urlsplit(delivery.url)
    if not url.hostname or not is_loopback(url.hostname):
        return None
    # http.client neither follows redirects nor reads proxy settings.
    connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
    connection = connect(url.hostname, url.port or connect.default_port, timeout=TIMEOUT_SECONDS)
    target = (url.path or "/") + (f"?{url.query}" if url.query else "")
    try:
        connection.request(delivery.method, target, delivery.body, delivery.headers)
        with connection.getresponse() as response:
            response.read()
            return response.status
    except (OSError, HTTPException, ValueError):
        return None
    finally:
        connection.close()
