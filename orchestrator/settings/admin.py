from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from orchestrator.navigation import NAVIGATION
from orchestrator.settings.web import STATIC_URL

UNFOLD = {
    "SITE_TITLE": "Payin Orchestrator",
    "SITE_HEADER": "Payin Orchestrator",
    "SITE_SYMBOL": "alt_route",
    "SITE_FAVICONS": [{"rel": "icon", "href": f"{STATIC_URL}orchestrator/icon.svg"}],
    "SITE_URL": "/docs",
    "SHOW_LANGUAGES": True,
    "ACCOUNT": {
        "navigation": [
            {"title": _("Change password"), "link": reverse_lazy("admin:password_change")},
            {"title": _("Two-step login"), "link": reverse_lazy("account:two-factor")},
        ]
    },
    "SIDEBAR": {"navigation": NAVIGATION},
    "STYLES": [f"{STATIC_URL}orchestrator/{name}.css" for name in ("admin", "charts", "console")],
    "SCRIPTS": [f"{STATIC_URL}orchestrator/live.js"],
}
FORMAT_MODULE_PATH = "orchestrator.formats"
SIMPLE_HISTORY_REVERT_DISABLED = True  # Reverts go through "Route changes", which checks them.
