from datetime import timedelta

from django.core.exceptions import ImproperlyConfigured

from orchestrator.settings.base import env, whole_number

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
LOGIN_REDIRECT_URL = "admin:index"


def _switch(name: str) -> bool:
    # `env.bool` reads a misspelt "true" as false, which would leave the door open.
    text = env.str(name, "").strip().lower()
    if text not in ("true", "yes", "on", "1", "false", "no", "off", "0", ""):
        raise ImproperlyConfigured(f"{name} must be true or false, not {text!r}.")
    return text in ("true", "yes", "on", "1")


REQUIRE_TOTP = _switch("REQUIRE_TOTP")
TRUSTED_PROXY_COUNT = whole_number("TRUSTED_PROXY_COUNT", 0)

AXES_FAILURE_LIMIT = whole_number("LOGIN_FAILURE_LIMIT", 5, least=1)
AXES_COOLOFF_TIME = timedelta(minutes=whole_number("LOGIN_LOCK_MINUTES", 15, least=1))
# Together, so that a stranger cannot lock staff out, nor one colleague the whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "foundation.client_address.client_address"
AXES_LOCKOUT_CALLABLE = "orchestrator.access.views.locked_out"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False  # the time that the page gives stays true
AXES_SENSITIVE_PARAMETERS = ["username"]  # people type passwords there, so it stays out of logs
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
AXES_VERBOSE = False
