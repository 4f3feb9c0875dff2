"""Databases beside the tests' own, on the same kind of server."""

import os
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg

SERVER_URL = os.environ.get("DATABASE_URL", "")
VENDOR = "postgresql" if SERVER_URL.startswith("postgres") else "sqlite"


def url_of(name):
    if VENDOR == "sqlite":
        return f"sqlite:///{name}"
    return urlsplit(SERVER_URL)._replace(path=f"/{name}").geturl()


@contextmanager
def empty_database(folder):
    """Yields its name, which on SQLite is a path that does not exist yet."""
    if VENDOR == "sqlite":
        yield str(folder / "db.sqlite3")
        return
    name = f"test_spare_{uuid.uuid4().hex}"
    with psycopg.connect(SERVER_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield name
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
