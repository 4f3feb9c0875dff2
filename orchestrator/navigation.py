"""The admin sidebar."""

from typing import Any

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _


def _link(title: Any, icon: str, model: str, page: str = "") -> dict[str, Any]:
    app, name = model.split(".")
    verbs = ["view"] if page.startswith("console:") else ["view", "change"]
    permissions = [f"{app}.{verb}_{name}" for verb in verbs]
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(page or f"admin:{app}_{name}_changelist"),
        "permission": lambda request: any(map(request.user.has_perm, permissions)),
    }


NAVIGATION = [
    {
        "items": [
            _link(_("Overview"), "dashboard", "routing.routehealth", "console:home"),
            _link(_("Work queue"), "inbox", "payments.case", "console:work"),
            _link(_("Routing matrix"), "grid_on", "routing.routehealth", "console:matrix"),
        ],
    },
    {
        "title": _("Payments"),
        "items": [
            _link(_("Payments"), "payments", "payments.payment"),
            _link(_("Attempts"), "call_split", "payments.attempt"),
            _link(_("Refunds"), "undo", "payments.refund"),
            _link(_("Cases"), "report", "payments.case"),
            _link(_("Reviews"), "rate_review", "payments.review"),
            _link(_("Provider callbacks"), "call_received", "payments.callback"),
            _link(_("Webhook deliveries"), "call_made", "payments.delivery"),
            _link(_("Reserves"), "ac_unit", "payments.reserve"),
        ],
    },
    {
        "title": _("Routing"),
        "items": [
            _link(_("Health"), "monitor_heart", "routing.routehealth"),
            _link(_("Overrides"), "emergency", "routing.override"),
            _link(_("Methods"), "smartphone", "routing.payinmethod"),
            _link(_("Routes"), "alt_route", "routing.providerroute"),
            _link(_("Route changes"), "history", "routing.historicalproviderroute"),
            _link(_("Policies"), "rule", "routing.policy"),
            _link(_("Try a payment"), "science", "routing.policy", "dry-run"),
            _link(_("Decisions"), "fact_check", "routing.routedecision"),
            _link(_("Providers"), "hub", "providers.provider"),
            _link(_("Costs"), "percent", "routing.costmodel"),
        ],
    },
    {
        "title": _("Proving changes"),
        "items": [
            _link(_("Back-tests"), "history_toggle_off", "routing.backtest"),
            _link(_("Shadows"), "contrast", "routing.shadow"),
            _link(_("Experiments"), "biotech", "routing.experiment"),
            _link(_("Adaptive weights"), "balance", "routing.trafficweights"),
        ],
    },
    {
        "title": _("Accounts"),
        "items": [
            _link(_("Merchants"), "storefront", "merchants.merchant"),
            _link(_("Members"), "badge", "merchants.member"),
            _link(_("API keys"), "key", "merchants.apikey"),
            _link(_("Provider credentials"), "lock", "providers.providercredential"),
            _link(_("Webhook endpoints"), "webhook", "payments.webhookendpoint"),
            _link(_("Provider assignments"), "link", "routing.providerassignment"),
            _link(_("Method priorities"), "sort", "routing.methodpriority"),
            _link(_("Routing options"), "tune", "routing.routingoptions"),
            _link(_("Staff"), "person", "auth.user"),
            _link(_("Failed logins"), "lock_clock", "access.failedlogin"),
            _link(_("Groups"), "group", "auth.group"),
        ],
    },
]
