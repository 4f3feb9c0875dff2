from dataclasses import replace
from typing import Any

from django.utils.translation import gettext_lazy as _

from merchants.models import Environment
from orchestrator.dashboard.access import Scope

SECTIONS = {
    "payments": _("Payments"),
    "analytics": _("Analytics"),
    "priorities": _("Priorities"),
    "rules": _("Rules"),
    "tester": _("Tester"),
    "options": _("Options"),
    "credentials": _("Provider accounts"),
    "keys": _("API keys"),
    "webhooks": _("Webhooks"),
    "deliveries": _("Deliveries"),
}


def menu(scope: Scope, url_name: str) -> dict[str, Any]:
    """The other environment opens at the section's list: no object exists in both."""
    section = url_name.partition("-")[0]
    return {
        "sections": [(scope.url(name), label, name == section) for name, label in SECTIONS.items()],
        "environments": [
            (replace(scope, environment=name).url(section), name, name == scope.environment)
            for name in Environment.values
        ],
    }
