from django.urls import URLPattern, include, path

from orchestrator.dashboard import (
    analytics,
    credentials,
    deliveries,
    keys,
    logins,
    payments,
    priorities,
    rules,
    tester,
    webhooks,
)
from orchestrator.dashboard.access import View, for_members, in_scope

app_name = "dashboard"


def _read(route: str, view: View, name: str) -> URLPattern:
    return path(route, in_scope(view, changes=False), name=name)


def _change(route: str, view: View, name: str) -> URLPattern:
    return path(route, in_scope(view, changes=True), name=name)


# A name's first word is its section in the menu.
scoped = [
    _read("payments/", payments.index, "payments"),
    _read("payments/export.<slug:format>", payments.export, "payments-export"),
    _read("payments/<slug:payment_id>/", payments.detail, "payments-detail"),
    _read("analytics/", analytics.index, "analytics"),
    _read("priorities/", priorities.index, "priorities"),
    _change("priorities/<slug:code>/", priorities.edit, "priorities-edit"),
    _read("options/", priorities.options, "options"),
    _read("rules/", rules.index, "rules"),
    _change("rules/add/", rules.edit, "rules-add"),
    _change("rules/publish/", rules.publish, "rules-publish"),
    _change("rules/discard/", rules.discard, "rules-discard"),
    _change("rules/roll-back/", rules.roll_back, "rules-roll-back"),
    _change("rules/<slug:rule_id>/", rules.edit, "rules-edit"),
    _change("rules/<slug:rule_id>/delete/", rules.delete, "rules-delete"),
    _read("tester/", tester.index, "tester"),
    _read("credentials/", credentials.index, "credentials"),
    _change("credentials/add/<slug:slug>/", credentials.add, "credentials-add"),
    _change("credentials/<int:credential_id>/", credentials.edit, "credentials-edit"),
    _read("keys/", keys.index, "keys"),
    _change("keys/add/", keys.add, "keys-add"),
    _change("keys/<int:key_id>/revoke/", keys.revoke, "keys-revoke"),
    _read("webhooks/", webhooks.index, "webhooks"),
    _change("webhooks/add/", webhooks.add, "webhooks-add"),
    _change("webhooks/<slug:endpoint_id>/", webhooks.edit, "webhooks-edit"),
    _change("webhooks/<slug:endpoint_id>/rotate/", webhooks.rotate, "webhooks-rotate"),
    _change("webhooks/<slug:endpoint_id>/delete/", webhooks.delete, "webhooks-delete"),
    _read("deliveries/", deliveries.index, "deliveries"),
    _change("deliveries/<slug:delivery_id>/replay/", deliveries.replay, "deliveries-replay"),
]

urlpatterns = [
    path("", for_members(logins.home), name="home"),
    path("login/", logins.LoginView.as_view(), name="login"),
    path("logout/", logins.LogoutView.as_view(), name="logout"),
    path("password/", for_members(logins.PasswordView.as_view()), name="password"),
    path("<slug:merchant_id>/<slug:environment>/", include(scoped)),
]
