"""Where providers reach us, and where we may reach them."""

import ipaddress
import json
from urllib.parse import urlsplit

from django.conf import settings
from django.utils.translation import gettext as _

from providers.adapter import Adapter

# For providers that refuse a callback address which holds their own name.
CALLBACK_ALIASES = {"mpesa": "stk"}


def public_url(path: str) -> str:
    return settings.PUBLIC_URL + path


def callback_url(provider: str, key: str) -> str:
    return public_url(f"/callbacks/{CALLBACK_ALIASES.get(provider, provider)}/{key}")


def provider_called(name: str) -> str:
    """The provider that a callback address names, by its alias or by its slug."""
    return next((slug for slug, alias in CALLBACK_ALIASES.items() if alias == name), name)


def check_base_url(url: str, adapter: type[Adapter], *, is_live: bool) -> None:
    """Raises ValueError unless secrets may be sent to `url`."""
    if not url:
        return
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or " " in url:
        raise ValueError(_("Give a scheme and a host, such as https://api.example.com."))
    if parts.query or parts.fragment or "@" in parts.netloc:
        raise ValueError(_("A base URL takes no query, fragment or login."))
    port, is_local = parts.port, _is_loopback(parts.hostname)
    if parts.scheme == "http" and not is_local:
        raise ValueError(_("Use https: plain http would expose the secrets, except on loopback."))
    other = urlsplit(adapter.sandbox_host if is_live else adapter.live_host).hostname
    if other and f".{parts.hostname.rstrip('.')}".endswith(f".{other}"):
        environment = "sandbox" if is_live else "production"
        raise ValueError(
            _("This is the provider's {environment} host.").format(environment=environment)
        )
    if is_live and is_local and port in _simulator_ports():
        raise ValueError(_("This is the simulator, which production credentials may not use."))


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _simulator_ports() -> list[int]:
    try:
        return json.loads(settings.SIMULATOR_PORTS_FILE.read_text())
    except FileNotFoundError:
        return []
