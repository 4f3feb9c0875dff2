"""Throwaway servers on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

HOST = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def wait_until(check: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not check():
        if time.monotonic() > deadline:
            raise SystemExit(f"Gave up waiting for {what}.")
        time.sleep(0.1)


def is_listening(port: int) -> bool:
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False


class Process:
    """A command in a process group of its own, so that a signal reaches its children too."""

    def __init__(self, command: Sequence[str], log: Path, environment: Mapping[str, str]) -> None:
        self.command, self.log, self.environment = command, log, environment
        self.start()

    def start(self) -> None:
        with self.log.open("a") as output:
            self._child = subprocess.Popen(
                self.command,
                env={**os.environ, **self.environment},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,
            )
        self.pid = self._child.pid

    @property
    def is_running(self) -> bool:
        # Not reaped here, so that its id stays ours and `kill` still reaches its children.
        flags = os.WEXITED | os.WNOHANG | os.WNOWAIT
        return self._child.returncode is None and not os.waitid(os.P_PID, self.pid, flags)

    def kill(self) -> None:
        if self._child.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._child.wait()


class Postgres:
    """With its default settings for durability."""

    def __init__(self, folder: str, settings: Sequence[str]) -> None:
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (debian[-1] if debian else None)
        if initdb is None:
            raise SystemExit("This benchmark starts PostgreSQL: install it, or put initdb on PATH.")
        self._bin, self._folder, self._port = Path(initdb).parent, folder, free_port()
        self._options = [f"-h {HOST} -p {self._port} -k {folder}", *(f"-c {s}" for s in settings)]
        self._owner = "postgres" if os.geteuid() == 0 else None  # it will not run as root
        self.url = f"postgres://postgres@{HOST}:{self._port}/postgres"
        if self._owner:
            shutil.chown(folder, self._owner)
        self._run("initdb", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync")

    @property
    def pid(self) -> int:
        return int(Path(self._folder, "postmaster.pid").read_text().split()[0])

    def start(self) -> None:
        self._run(
            "pg_ctl", "-w", "-l", f"{self._folder}/log", "-o", " ".join(self._options), "start"
        )

    def stop(self, mode: str = "fast") -> None:
        """`immediate` is as a crash: the next start recovers from the log."""
        self._run("pg_ctl", "-m", mode, "stop")

    def _run(self, program: str, *arguments: str) -> None:
        command = [str(self._bin / program), "-D", self._folder, *arguments]
        subprocess.run(
            command, user=self._owner, cwd=self._folder, check=True, stdout=subprocess.DEVNULL
        )


@contextmanager
def postgres(*settings: str) -> Iterator[Postgres]:
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(folder, settings)
        server.start()
        try:
            yield server
        finally:
            with suppress(subprocess.CalledProcessError):  # it may be down already
                server.stop("immediate")
