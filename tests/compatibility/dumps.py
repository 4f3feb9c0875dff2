"""A database as plain SQL, tables included, so that loading it needs none of today's models."""

import re
import sqlite3
import subprocess
from contextlib import closing

import psycopg

PG_DUMP = ["pg_dump", "--no-owner", "--no-privileges", "--rows-per-insert=200"]
# Lines that only psql, or only some versions of the server, understand.
NOT_PORTABLE = re.compile(r"^(\\(un)?restrict .*|SET transaction_timeout .*)\n", re.MULTILINE)


def dump(url):
    if url.startswith("postgres"):
        return NOT_PORTABLE.sub("", subprocess.check_output([*PG_DUMP, url], text=True))
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
        return "\n".join(database.iterdump())


def load(url, sql):
    if url.startswith("postgres"):
        with psycopg.connect(url) as database:
            database.execute(sql)
    else:
        with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as database:
            database.executescript(sql)
