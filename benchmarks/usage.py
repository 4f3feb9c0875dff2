"""What processes and the database have used. Linux only."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.db import connection


def _family(pids: Iterable[int]) -> dict[int, list[str]]:
    """The status fields of these processes and of their descendants."""
    stats, children = {}, defaultdict(list)
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            pid = int(path.parent.name)
            stats[pid] = path.read_text().rpartition(")")[2].split()
            children[int(stats[pid][1])].append(pid)
    family = list(pids)
    for pid in family:
        family += children[pid]
    return {pid: stats[pid] for pid in family}


def cpu_seconds(*pids: int) -> float:
    ticks = sum(int(each) for fields in _family(pids).values() for each in fields[11:15])
    return ticks / os.sysconf("SC_CLK_TCK")


def peak_megabytes(*pids: int) -> float:
    """Of the largest one."""
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in _family(pids))
    return max(int(each.partition("VmHWM:")[2].split()[0]) for each in statuses) / 1024


def sql(query: str, *values: Any) -> Any:
    """The first value of its first row, if it gives any."""
    with connection.cursor() as cursor:
        cursor.execute(query, values or None)
        return cursor.fetchone()[0] if cursor.description else None
