"""The admin sidebar."""

from typing import Any

from django.urls import reverse_lazy


def _link(title: str, icon: str, model: str, page: str = "") -> dict[str, Any]:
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
            _link("Overview", "dashboard", "routing.routehealth", "console:home"),
            _link("Work queue", "inbox", "payments.case", "console:work"),
            _link("Routing matrix", "grid_on", "routing.routehealth", "console:matrix"),
        ],
    },
    {
        "title": "Payments",
        "items": [
            _link("Payments", "payments", "payments.payment"),
            _link("Attempts", "call_split", "payments.attempt"),
            _link("Refunds", "undo", "payments.refund"),
            _link("Cases", "report", "payments.case"),
            _link("Reviews", "rate_review", "payments.review"),
            _link("Provider callbacks", "call_received", "payments.callback"),
            _link("Webhook deliveries", "call_made", "payments.delivery"),
            _link("Reserves", "ac_unit", "payments.reserve"),
        ],
    },
    {
        "title": "Routing",
        "items": [
            _link("Health", "monitor_heart", "routing.routehealth"),
            _link("Overrides", "emergency", "routing.override"),
            _link("Methods", "smartphone", "routing.payinmethod"),
            _link("Routes", "alt_route", "routing.providerroute"),
            _link("Route changes", "history", "routing.historicalproviderroute"),
            _link("Policies", "rule", "routing.policy"),
            _link("Try a payment", "science", "routing.policy", "dry-run"),
            _link("Decisions", "fact_check", "routing.routedecision"),
            _link("Providers", "hub", "providers.provider"),
            _link("Costs", "percent", "routing.costmodel"),
        ],
    },
    {
        "title": "Proving changes",
        "items": [
            _link("Back-tests", "history_toggle_off", "routing.backtest"),
            _link("Shadows", "contrast", "routing.shadow"),
            _link("Experiments", "biotech", "routing.experiment"),
            _link("Adaptive weights", "balance", "routing.trafficweights"),
        ],
    },
    {
        "title": "Accounts",
        "items": [
            _link("Merchants", "storefront", "merchants.merchant"),
            _link("Members", "badge", "merchants.member"),
            _link("API keys", "key", "merchants.apikey"),
            _link("Provider credentials", "lock", "providers.providercredential"),
            _link("Webhook endpoints", "webhook", "payments.webhookendpoint"),
            _link("Provider assignments", "link", "routing.providerassignment"),
            _link("Method priorities", "sort", "routing.methodpriority"),
            _link("Routing options", "tune", "routing.routingoptions"),
            _link("Staff", "person", "auth.user"),
            _link("Failed logins", "lock_clock", "access.failedlogin"),
            _link("Groups", "group", "auth.group"),
        ],
    },
]
