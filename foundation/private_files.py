"""Private files in the state folder."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def write_private(path: Path, text: str) -> None:
    """Replace `path` in one step with a file that only its owner can read."""
    _draft(path, text).replace(path)


def generated_key(path: Path) -> str:
    """The key stored at `path`, made on first use."""
    if not path.exists():
        draft = _draft(path, secrets.token_urlsafe(48))
        # Of several processes starting together, the first wins and all read its key.
        with suppress(FileExistsError):
            os.link(draft, path)
        draft.unlink()
    return path.read_text().strip()


def _draft(path: Path, text: str) -> Path:
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    with os.fdopen(descriptor, "w") as file:
        file.write(text)
        file.flush()
        os.fsync(descriptor)
    return Path(name)
