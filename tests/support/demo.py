"""`manage.py demo` as a user runs it: real web, worker and scheduler processes.

It uses the servers in DATABASE_URL and CELERY_BROKER_URL when they are set.
"""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from urllib.parse import urlsplit

import psycopg
import requests
from django.conf import settings

from tests.support.world import BODY


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return result


class Demo:
    def __init__(self, home):
        self.home, self.log = home, home / "output.log"
        self.database = f"test_demo_{uuid.uuid4().hex}"
        self.server_url = os.environ.get("DATABASE_URL", "")
        self.on_postgres = self.server_url.startswith("postg")
        scheme = urlsplit(self.server_url)
        own_url = f"{scheme.scheme}://{scheme.netloc}/{self.database}?{scheme.query}"
        self.environment = os.environ | {
            "DJANGO_SETTINGS_MODULE": "orchestrator.settings",
            "ORCHESTRATOR_HOME": str(home),
            "DATABASE_URL": own_url if self.on_postgres else "",
            "CELERY_BROKER_URL": settings.SYSTEM_BROKER_URL,
            "CELERY_QUEUE": self.database,
        }

    def __enter__(self):
        self._on_server(f"CREATE DATABASE {self.database}")
        self._on_server(f"ALTER DATABASE {self.database} SET synchronous_commit = off")
        self.start()
        return self

    def __exit__(self, *args):
        self.stop()
        self._on_server(f"DROP DATABASE {self.database} WITH (FORCE)")

    def _on_server(self, sql):
        if self.on_postgres:
            with psycopg.connect(self.server_url, autocommit=True) as connection:
                connection.execute(sql)

    def command(self, *arguments):
        return [sys.executable, settings.CHECKOUT / "manage.py", *arguments]

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                self.command("demo", "--port", "0"), env=self.environment, stdout=log, stderr=log
            )
        ready = self.home / "demo.json"
        try:
            eventually(lambda: ready.exists() or self.process.poll() is not None)
            assert ready.exists(), self.log.read_text()
        except AssertionError:
            self.stop()
            raise
        self.info = json.loads(ready.read_text())

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(30)

    def api(self, path, body=None):
        headers = {"Authorization": f"Bearer {self.info['api_key']}", "Prefer": "wait=15"}
        url = f"{self.info['url']}/v1/{path}"
        reply = requests.request(
            "POST" if body else "GET", url, json=body, headers=headers, timeout=30
        )
        reply.raise_for_status()
        return reply.json()["data"]

    def log_in(self, page, path):
        page.goto(self.info["url"] + path)
        page.get_by_label("Username").fill(self.info["admin_username"])
        page.get_by_label("Password").fill(self.info["admin_password"])
        page.get_by_role("button", name="Log in").click()

    def pay(self, **changes):
        return self.api("payments", BODY | changes)

    def wait_until_paid(self, payment):
        return eventually(lambda: self.api(f"payments/{payment['id']}")["status"] == "succeeded")

    def simulator(self, path, body=None):
        url = f"{self.info['simulator_url']}/api/{path}"
        reply = requests.request("GET" if body is None else "POST", url, json=body, timeout=30)
        reply.raise_for_status()
        return reply.json()
