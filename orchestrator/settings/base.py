"""Where the installation lives, and its keys."""

from pathlib import Path
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from foundation.private_files import generated_key

env = environ.Env()


def whole_number(name: str, default: int, least: int = 0) -> int:
    text = env.str(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < least:
        raise ImproperlyConfigured(f"{name} must be a whole number from {least}, not {text!r}.")
    return int(text)


# A wheel carries templates/ and fixtures/ inside `orchestrator`, where Django finds them unaided.
CHECKOUT = Path(__file__).resolve().parents[2]
IN_CHECKOUT = (CHECKOUT / "manage.py").exists()

ORCHESTRATOR_HOME = Path(env.str("ORCHESTRATOR_HOME", "var")).resolve()
ORCHESTRATOR_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)

DEBUG = env.bool("DEBUG", False)
# Those that the environment does not give. Production refuses them.
GENERATED_KEYS = {
    name: ORCHESTRATOR_HOME / file
    for name, file in (("SECRET_KEY", "secret.key"), ("FERNET_KEYS", "fernet.key"))
    if not env.list(name, default=[])
}
SECRET_KEY = env.str("SECRET_KEY", "") or generated_key(GENERATED_KEYS["SECRET_KEY"])
SECRET_KEY_FALLBACKS = env.list("SECRET_KEY_FALLBACKS", default=[])
FERNET_KEYS = env.list("FERNET_KEYS", default=[]) or [generated_key(GENERATED_KEYS["FERNET_KEYS"])]

PUBLIC_URL = env.str("PUBLIC_URL", "http://127.0.0.1:8000").rstrip("/")
ALLOWED_HOSTS = env.list(
    "ALLOWED_HOSTS", default=[urlsplit(PUBLIC_URL).hostname, "localhost", "127.0.0.1"]
)
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
