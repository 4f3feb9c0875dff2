"""Settings for tests: a scratch state folder, and a broker that the test empties by hand."""

import atexit
import gc
import os
import shutil
import tempfile

# Set here to precede most imports. The default, 700, has the collector running all the time.
gc.set_threshold(50_000)

os.environ["ORCHESTRATOR_HOME"] = tempfile.mkdtemp(prefix="orchestrator-tests-")
atexit.register(shutil.rmtree, os.environ["ORCHESTRATOR_HOME"], ignore_errors=True)

from orchestrator.settings import *  # noqa: F403
from orchestrator.settings import DATABASES, ORCHESTRATOR_HOME

# In-process tests take messages off an in-memory broker themselves, so that they can lose, repeat
# and reorder them. Tests of the whole system start a real worker on this one.
SYSTEM_BROKER_URL = os.environ.pop("CELERY_BROKER_URL", "")
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT = None  # type: ignore[assignment]
CELERY_BROKER_TRANSPORT_OPTIONS = {}

DATABASES["default"]["CONN_MAX_AGE"] = None
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # On disk, because the web server's threads share it.
    DATABASES["default"]["TEST"] = {"NAME": str(ORCHESTRATOR_HOME / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
    # With the default, 128, each restore pushes out every query that the tests have prepared.
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 4096
else:
    DATABASES["default"]["TEST"] = {"NAME": f"test_orchestrator_{os.getpid()}"}
    # Commits are seen at once all the same; they only do not wait for the disk.
    _options = DATABASES["default"].setdefault("OPTIONS", {})
    del _options["pool"]  # the demo's tests use it
    _options["options"] = f"{_options.get('options', '')} -c synchronous_commit=off"

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
PROVIDER_TIMEOUT_SECONDS = 10
WHITENOISE_AUTOREFRESH = True  # or each new test client lists every static file
# Every test calls from one address. The demo's tests run with the real rates.
RATE_LIMIT_KEY = RATE_LIMIT_ROUTING_WRITES = RATE_LIMIT_ADDRESS = 0
RATE_LIMIT_CHECKOUT_LINK = RATE_LIMIT_FAILURES = 0
