"""Remakes docs/openapi.json, and freezes this version's schema, Python names and databases."""

import argparse
import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.servers import postgres
from tests.compatibility.releases import CHECKOUT, FROZEN, SCHEMA, VERSION, migration_hashes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replace", action="store_true", help="Only before it is released.")
    release = FROZEN / VERSION
    if not parser.parse_args().replace and release.exists():
        sys.exit(f"{VERSION} is frozen. Raise the version, or pass --replace if it is unreleased.")
    with tempfile.TemporaryDirectory() as scratch, postgres("fsync=off") as server:
        draft, key = Path(scratch, VERSION), f"throwaway-{secrets.token_urlsafe(36)}"
        draft.mkdir()
        # None of the caller's settings, so that no real key or address can reach a dump.
        settings = {
            "PATH": os.environ["PATH"],
            "ORCHESTRATOR_HOME": scratch,
            "FERNET_KEYS": key,
            "FREEZE_INTO": str(draft),
        }
        run(settings, "manage.py", "spectacular", "--format", "openapi-json", "--file", SCHEMA)
        shutil.copy(SCHEMA, draft)
        with (draft / "names.json").open("w") as names:
            run(settings, "tests/compatibility/names.py", stdout=names)
        pytest = ["-m", "pytest", "-q", "--disable-plugin-autoload", "-p", "django"]
        for url in ("", server.url):
            run(settings | {"DATABASE_URL": url}, *pytest, "tests/compatibility/flows.py")
        record = {"throwaway_fernet_key": key, "migrations": migration_hashes()}
        (draft / "release.json").write_text(json.dumps(record, indent=2) + "\n")
        shutil.rmtree(release, ignore_errors=True)
        shutil.copytree(draft, release)
    print(f"Froze {VERSION} in {release.relative_to(CHECKOUT)}.")


def run(settings, *arguments, stdout=None):
    command = [sys.executable, *arguments]
    if subprocess.run(command, cwd=CHECKOUT, env=settings, stdout=stdout).returncode:
        sys.exit("That failed, so nothing was frozen.")


if __name__ == "__main__":
    main()
