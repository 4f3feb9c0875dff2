"""What counts as production, TLS, and request rates. See docs/security.md."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from orchestrator.settings.base import ALLOWED_HOSTS, PUBLIC_URL, whole_number


def _is_loopback(host: str | None) -> bool:
    try:
        return ip_address((host or "").strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


# There is no switch to forget: whatever answers to a public name is production.
IS_PRODUCTION = not all(map(_is_loopback, [urlsplit(PUBLIC_URL).hostname, *ALLOWED_HOSTS]))
STARTUP_WAIT_SECONDS = whole_number("STARTUP_WAIT_SECONDS", 60)

if PUBLIC_URL.startswith("https://"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]  # probes do not pass the proxy
    SECURE_HSTS_SECONDS = whole_number("HSTS_SECONDS", 365 * 24 * 3600)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# Requests a minute, in each web process. 0 turns one off.
RATE_LIMIT_KEY = whole_number("RATE_LIMIT_KEY", 6000)
RATE_LIMIT_ROUTING_WRITES = whole_number("RATE_LIMIT_ROUTING_WRITES", 60)
RATE_LIMIT_ADDRESS = whole_number("RATE_LIMIT_ADDRESS", 600)
RATE_LIMIT_CHECKOUT_LINK = whole_number("RATE_LIMIT_CHECKOUT_LINK", 240)
RATE_LIMIT_FAILURES = whole_number("RATE_LIMIT_FAILURES", 60)
