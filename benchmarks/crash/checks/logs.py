"""No traceback is logged, but for a connection to a server that the test had taken away."""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from benchmarks.crash.evidence import Evidence, Findings, Traceback

HEADING = "Traceback (most recent call last):"
DATABASE_ERRORS = re.compile(
    r"django\.db\.utils\.OperationalError: ([\w ]+ failed: )?("
    r"the connection is (lost|closed)"
    r"|no connection to the server"
    r"|terminating connection due to (administrator command|immediate shutdown command)"
    r"|could not (receive data from|send data to) server: (Connection reset by peer|Broken pipe)"
    r"|server closed the connection unexpectedly"
    r")"
)
BROKER_ERRORS = re.compile(
    r"redis\.exceptions\.ConnectionError: "
    r"|(kombu\.exceptions\.OperationalError|celery\.beat\.SchedulingError): .*"
    r"(Connection (refused|reset by peer|closed by server)|Broken pipe)"
)
ALLOWED = {
    "database_restarts": DATABASE_ERRORS,
    "database_crashes": DATABASE_ERRORS,
    "broker_restarts": BROKER_ERRORS,
}
# A thread logs its error only once the pool has given it a new connection, or has given up.
AFTERMATH = timedelta(seconds=30)


def tracebacks(log: str, lines: Iterable[str]) -> Iterator[Traceback]:
    for line in lines:
        if HEADING not in line:
            continue
        try:
            record = json.loads(line)
        except ValueError:  # printed past the logging system
            yield Traceback(log, None, line.strip())
            continue
        last = record.get("traceback", record["message"]).rpartition(HEADING)[2]
        error = next((each for each in last.splitlines() if each[:1].strip()), "")
        yield Traceback(log, datetime.fromisoformat(record["time"]), error)


def check(evidence: Evidence) -> Findings:
    def is_allowed(traceback: Traceback) -> bool:
        return traceback.time is not None and any(
            ALLOWED[outage.kind].match(traceback.error)
            and outage.start <= traceback.time <= outage.end + AFTERMATH
            for outage in evidence.outages
            if outage.kind in ALLOWED
        )

    others = (each for each in evidence.tracebacks if not is_allowed(each))
    return {"tracebacks": [f"{each.log} at {each.time}: {each.error}" for each in others]}
