"""The ready-made groups. A name may be a pattern, and one that matches nothing yet is no error."""

from fnmatch import fnmatchcase
from typing import Any

from django.apps import apps as installed
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import transaction

from orchestrator.access.models import ReadyMadeGroup

SEE_TRAFFIC = [
    "merchants.view_merchant",
    "providers.view_provider",  # not its credentials, whose page shows the callback's secret
    "routing.view_override",
    "routing.view_payinmethod",
    "routing.view_providerroute",
    "routing.view_routedecision",
    "routing.view_routehealth",
]
SEE_PAYMENTS = [
    "payments.view_attempt",
    "payments.view_callback",
    "payments.view_case",
    "payments.view_payment",
    "payments.view_refund",
    "payments.view_review",
]
SEE_ROUTING = [
    "routing.view_backtest",
    "routing.view_costmodel",
    "routing.view_experiment",
    "routing.view_historicalproviderroute",
    "routing.view_methodpriority",
    "routing.view_policy",
    "routing.view_providerassignment",
    "routing.view_routingoptions",
    "routing.view_shadow",
    "routing.view_trafficweights",
]
PROVE_AND_PUBLISH = [
    "routing.add_backtest",
    "routing.add_shadow",
    "routing.change_experiment",  # stop one
    "routing.publish_policy",  # only what was approved; rolling back needs it too
]
GROUPS = {
    "Support": [
        *SEE_TRAFFIC,
        *SEE_PAYMENTS,
        "payments.add_refund",
        "payments.change_case",
        "payments.change_delivery",
        "payments.change_review",
        "payments.change_webhookendpoint",
        "payments.view_delivery",
        "payments.view_webhookendpoint",
    ],
    "Routing operator": [
        *SEE_TRAFFIC,
        *SEE_PAYMENTS,
        *SEE_ROUTING,
        *PROVE_AND_PUBLISH,
        "payments.view_reserve",
        "providers.change_provider",
        "routing.add_costmodel",
        "routing.add_override",
        "routing.add_payinmethod",
        "routing.add_policy",
        "routing.add_providerroute",
        "routing.change_override",
        "routing.change_payinmethod",
        "routing.change_policy",
        "routing.change_providerroute",
        "routing.change_routehealth",
        "routing.change_trafficweights",
        "routing.delete_providerroute",  # reverting a route change needs it
    ],
    "Approver": [
        *SEE_TRAFFIC,
        *SEE_ROUTING,
        *PROVE_AND_PUBLISH,
        "payments.view_attempt",
        "routing.approve_policy",
    ],
    # Whoever manages users and groups could give themselves the rest.
    "Administrator": [
        "access.*",
        "auth.*_group",
        "auth.*_user",
        "merchants.*",
        "payments.*",
        "providers.*",
        "routing.*",
    ],
}


@transaction.atomic
def provide_groups(groups: dict[str, list[str]]) -> None:
    """Gives each permission once, so that whatever an installation changes afterwards stays."""
    permissions = {
        f"{each.content_type.app_label}.{each.codename}": each
        for each in Permission.objects.select_related("content_type")
    }
    for name, patterns in groups.items():
        record, is_new = ReadyMadeGroup.objects.select_for_update().get_or_create(name=name)
        if is_new and not Group.objects.filter(name=name).exists():
            record.group = Group.objects.create(name=name)
        if record.group is None:  # deleted, or the installation had its own of that name
            continue
        due = {each for each in permissions if any(fnmatchcase(each, p) for p in patterns)}
        record.group.permissions.add(*(permissions[each] for each in due - set(record.given)))
        record.given = sorted(due.union(record.given))
        record.save()


def after_migrate(apps: Any = installed, **kwargs: Any) -> None:
    try:
        apps.get_model("access", "ReadyMadeGroup")
    except LookupError:  # a partial `migrate`, which has not made our table
        return
    for config in installed.get_app_configs():  # Django has yet to reach the apps after this one
        create_permissions(config, verbosity=0, apps=apps)
    provide_groups(GROUPS)
