from django.core.exceptions import ImproperlyConfigured

from orchestrator.settings.base import ORCHESTRATOR_HOME, env, whole_number

PROVIDER_TIMEOUT_SECONDS = env.float("PROVIDER_TIMEOUT_SECONDS", 20)
MAX_ATTEMPTS = whole_number("MAX_ATTEMPTS", 3, least=1)
ATTEMPT_WINDOW_SECONDS = whole_number("ATTEMPT_WINDOW_SECONDS", 300, least=1)
PAYMENT_EXPIRY_SECONDS = whole_number("PAYMENT_EXPIRY_SECONDS", 900, least=1)
HOLD_UNCONFIRMED_PROVIDERS = env.str("HOLD_UNCONFIRMED_PROVIDERS", "").replace(",", " ").split()
OPS_CASE_AFTER_SECONDS = whole_number("OPS_CASE_AFTER_SECONDS", 1800, least=1)
CHECKOUT_EXPIRY_SECONDS = whole_number("CHECKOUT_EXPIRY_SECONDS", 3600, least=1)
REVIEW_EXPIRY_SECONDS = whole_number("REVIEW_EXPIRY_SECONDS", 3600, least=1)
OUTCOME_WAIT_SECONDS = whole_number("OUTCOME_WAIT_SECONDS", 300, least=1)
RESERVE_DAYS = whole_number("RESERVE_DAYS", 30, least=1)
SECOND_APPROVER_ENVIRONMENTS = env.list("SECOND_APPROVER_ENVIRONMENTS", default=["production"])
GENERATED_EMAIL_DOMAIN = env.str("GENERATED_EMAIL_DOMAIN", "payers.example.com")
WEBHOOKS_ALLOW_LOCAL = env.bool("WEBHOOKS_ALLOW_LOCAL", False)
SIMULATOR_PORTS_FILE = ORCHESTRATOR_HOME / "simulator-ports.json"


def _days(name: str, default: int) -> int:
    # A negative number would put the cut-off in the future, and remove everything.
    text = env.str(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) > 36500:
        raise ImproperlyConfigured(
            f"{name} must be a number of days up to 36500, or 0 for ever, not {text!r}."
        )
    return int(text)


KEEP_EXCHANGES_DAYS = _days("KEEP_EXCHANGES_DAYS", 90)
KEEP_CALLBACKS_DAYS = _days("KEEP_CALLBACKS_DAYS", 90)
KEEP_EVENTS_DAYS = _days("KEEP_EVENTS_DAYS", 90)
KEEP_SHADOW_DECISIONS_DAYS = _days("KEEP_SHADOW_DECISIONS_DAYS", 30)
KEEP_LOGINS_DAYS = _days("KEEP_LOGINS_DAYS", 30)
