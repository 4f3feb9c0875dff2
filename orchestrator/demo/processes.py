"""The demo's web server, worker and scheduler, as child processes."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

STOP_SECONDS, THREADS = 5, "32"
CELERY = ["celery", "--quiet", "--app", "orchestrator"]
WORKER = [*CELERY, "worker", "--pool", "threads", "--concurrency", THREADS]
WORKER += ["--without-heartbeat", "--without-gossip"]
SCHEDULER = [*CELERY, "beat"]


def web(port: int) -> list[str]:
    options = f"--interface asginl --no-ws --host 127.0.0.1 --port {port}"
    return ["granian", *options.split(), "--log-level", "error", "orchestrator.asgi:application"]


class Processes:
    def __init__(self, environment: dict[str, str]) -> None:
        root = str(Path(__file__).parents[2])
        path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
        self._environment = {
            **os.environ,
            "PYTHONPATH": path,
            "WORKER_THREADS": THREADS,
            **environment,
        }
        self._running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, module_and_arguments: list[str]) -> None:
        # In its own group, so that stopping it reaches its children, and Ctrl-C reaches only us.
        self._running[name] = subprocess.Popen(
            [sys.executable, "-m", *module_and_arguments],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            process_group=0,
        )

    def exited(self) -> list[str]:
        return [name for name, process in self._running.items() if process.poll() is not None]

    def stop(self) -> None:
        for process in self._running.values():
            process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        for process in self._running.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))
            # Killing a worker mid-call is safe: its attempt is taken over at the next start.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
