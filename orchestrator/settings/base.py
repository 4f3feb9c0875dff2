"""Where the installation lives, and its keys."""

from pathlib import Path
from urllib.parse import urlsplit

import environ

from orchestrator.state import generated_key

env = environ.Env()

# A wheel carries templates/ and fixtures/ inside `orchestrator`, where Django finds them unaided.
CHECKOUT = Path(__file__).resolve().parents[2]
IN_CHECKOUT = (CHECKOUT / "manage.py").exists()

ORCHESTRATOR_HOME = Path(env.str("ORCHESTRATOR_HOME", "var")).resolve()
ORCHESTRATOR_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)

DEBUG = env.bool("DEBUG", False)
SECRET_KEY = env.str("SECRET_KEY", "") or generated_key(ORCHESTRATOR_HOME / "secret.key")
FERNET_KEYS = env.list("FERNET_KEYS", default=[]) or [
    generated_key(ORCHESTRATOR_HOME / "fernet.key")
]

PUBLIC_URL = env.str("PUBLIC_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = env.list(
    "ALLOWED_HOSTS", default=[urlsplit(PUBLIC_URL).hostname, "localhost", "127.0.0.1"]
)
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PUBLIC_URL.startswith("https://")
