"""Where each release's schema, Python names and database are kept."""

import hashlib
import tomllib
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SCHEMA = CHECKOUT / "docs/openapi.json"
FROZEN = Path(__file__).parent / "frozen"
RELEASES = sorted(path.parent for path in FROZEN.glob("*/release.json"))
VERSION = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]


def migration_hashes(root=CHECKOUT):
    """Of our own apps, which are at most two folders down."""
    paths = [*root.glob("[a-z]*/migrations/0*.py"), *root.glob("[a-z]*/*/migrations/0*.py")]
    return {
        str(path.relative_to(root)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(paths)
    }


def edited_migrations(recorded, root=CHECKOUT):
    now = migration_hashes(root)
    return [path for path, digest in recorded.items() if now.get(path) != digest]
