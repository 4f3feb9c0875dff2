"""What a change to the route table did, and how to undo it."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from providers.models import ProviderStatus
from routing.engine import OverrideAction
from routing.models import Override, PayinMethod, ProviderRoute

CREATED, DELETED = "+", "-"
Routed = dict[bool, set[tuple[str, str]]]


def routed_methods(*, today: bool = False) -> set[tuple[str, str]]:
    """The (method code, environment) pairs that have a live route `today`, or else for good."""
    live = ProviderRoute.objects.filter(is_active=True, provider__status=ProviderStatus.ACTIVE)
    disables = Override.objects.filter(
        action=OverrideAction.DISABLE, expires_at__gt=timezone.now(), merchant=None
    )
    for each in disables.filter(starts_at__lte=timezone.now()) if today else disables:
        scope = {
            "environment": each.environment,
            "pk": each.route_id,
            "provider": each.provider_id,
            "payin_method": each.method_id,
            "payin_method__country_code": each.country,
            "payin_method__currency": each.currency,
        }
        live = live.exclude(**{name: value for name, value in scope.items() if value})
    return set(live.order_by().values_list("payin_method__code", "environment"))


def routes_before() -> Routed:
    """Both ways, or a disable that is still to come would hide a loss today."""
    return {today: routed_methods(today=today) for today in (True, False)}


def left_without_route(before: Routed) -> list[tuple[str, str]]:
    """The active methods that had a route `before` and have none now."""
    active = set(PayinMethod.objects.filter(is_active=True).values_list("code", flat=True))
    lost = set().union(*(had - routed_methods(today=today) for today, had in before.items()))
    return sorted(pair for pair in lost if pair[0] in active)


def changed_fields(change: Any) -> list[Any]:
    previous = change.previous if hasattr(change, "previous") else change.prev_record
    return list(change.diff_against(previous).changes) if previous else []


@transaction.atomic
def revert_changes(changes: Any) -> None:
    """Undo these history rows, newest first, leaving alone what they did not touch."""
    for change in changes.order_by("-history_date", "-history_id"):
        route: Any = ProviderRoute.objects.filter(pk=change.id).first()
        if change.history_type == DELETED:
            if route is not None:
                raise ValidationError(_("{route} is already restored.").format(route=route))
            route = change.instance
        elif route is None:
            raise ValidationError(
                _("{route} is deleted. Revert its deletion first.").format(route=change.instance)
            )
        route._change_reason = f"Reverts change {change.history_id}"
        if change.history_type == CREATED:
            route.delete()
            continue
        for field in changed_fields(change):
            setattr(route, route._meta.get_field(field.field).attname, field.old)
        route.full_clean()
        route.save()
