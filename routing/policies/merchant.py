"""A merchant's own policy and priorities, managed through the API or the dashboard."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from merchants.owners import Owner
from routing.live.table import lock_table
from routing.models import MethodPriority, Policy, PolicyError, PolicyStatus, RoutingOptions
from routing.models.policies import EDITABLE
from routing.policies import drafts, lifecycle
from routing.policies.audit import DASHBOARD, MerchantActor, policies_locked


def _versions(owner: Owner) -> QuerySet[Policy]:
    return Policy.objects.filter(merchant=owner.merchant_id, environment=owner.environment)


def active_policy(owner: Owner) -> Policy | None:
    return _versions(owner).filter(status=PolicyStatus.ACTIVE).first()


def draft_policy(owner: Owner) -> Policy | None:
    """The one that the merchant started. Drafts that staff are working on stay theirs."""
    by_merchant = Q(events__user=None) | Q(events__api_key=DASHBOARD)
    started = _versions(owner).filter(by_merchant, status__in=EDITABLE, events__action="created")
    return started.first()


def latest_policy(owner: Owner) -> Policy | None:
    return draft_policy(owner) or active_policy(owner)


def stamp(policy: Policy) -> str:
    """Changes with each edit and step. A step given it as `seen` acts only on what was shown."""
    return f"{policy.version}.{policy.events.count()}"


@contextmanager
def editing_draft(owner: Owner, actor: MerchantActor) -> Iterator[Policy]:
    """The first edit after a publication starts a draft from the active version."""
    with policies_locked(owner):
        draft, active = draft_policy(owner), active_policy(owner)
        if draft is None and active:
            draft = drafts.clone(active, actor)
        elif draft is None:
            blank = Policy(merchant_id=owner.merchant_id, environment=owner.environment)
            draft = drafts.create_blank(blank, actor)
        with drafts.editing(draft.pk, actor):
            yield draft


def publish_draft(owner: Owner, actor: MerchantActor, seen: str | None = None) -> Policy:
    """It needs no second person: it binds this merchant alone, and undoes no platform block."""
    with policies_locked(owner):
        draft = _required(draft_policy(owner), _("There is no draft. Change a rule first."), seen)
        if lifecycle.validate(draft, actor):
            lifecycle.approve(draft, actor, seen=draft.snapshot_id)
            lifecycle.publish(draft, actor)
        return draft


def discard_draft(owner: Owner, actor: MerchantActor, seen: str | None = None) -> Policy:
    with policies_locked(owner):
        draft = _required(draft_policy(owner), _("There is no draft."), seen)
        lifecycle.archive(draft, actor)
        return draft


def roll_back(owner: Owner, actor: MerchantActor, seen: str | None = None) -> Policy:
    # Read before the lock, so that two requests at once do not go back two versions.
    active = _required(active_policy(owner), _("There is no active version."), seen)
    lifecycle.roll_back(active, actor)
    return active


def _required(policy: Policy | None, problem: str, seen: str | None) -> Policy:
    if policy is None:
        raise PolicyError(problem)
    if seen is not None and seen != stamp(policy):
        raise PolicyError(_("The rules changed after you opened that page. Read them again."))
    return policy


def priorities(owner: Owner) -> QuerySet[MethodPriority]:
    own = MethodPriority.objects.filter(merchant=owner.merchant_id, environment=owner.environment)
    return own.select_related("payin_method")


@transaction.atomic
def replace_priorities(owner: Owner, wanted: Mapping[tuple[int, str], int]) -> None:
    """`wanted` maps a method's id and a provider to a priority."""
    lock_table()
    stored = {(row.payin_method_id, row.provider_id): row for row in priorities(owner)}
    for pair in stored.keys() - wanted.keys():
        stored[pair].delete()
    for (method_id, provider), priority in wanted.items():
        row = stored.get((method_id, provider)) or MethodPriority(
            merchant_id=owner.merchant_id,
            environment=owner.environment,
            payin_method_id=method_id,
            provider_id=provider,
        )
        if row.pk is None or row.priority != priority:
            row.priority = priority
            row.save()


@transaction.atomic
def replace_method_priorities(owner: Owner, method_id: int, wanted: Mapping[str, int]) -> None:
    """Those of one method, by provider. The other methods keep theirs."""
    lock_table()
    others = priorities(owner).exclude(payin_method=method_id)
    kept = {(row.payin_method_id, row.provider_id): row.priority for row in others}
    replace_priorities(owner, kept | {(method_id, slug): n for slug, n in wanted.items()})


def options(owner: Owner) -> RoutingOptions:
    own: dict[str, Any] = {"merchant_id": owner.merchant_id, "environment": owner.environment}
    return RoutingOptions.objects.filter(**own).first() or RoutingOptions(**own)


@transaction.atomic
def change_options(owner: Owner, **changes: Any) -> None:
    lock_table()
    row = options(owner)
    if any(getattr(row, name) != value for name, value in changes.items()):
        for name, value in changes.items():
            setattr(row, name, value)
        row.save()
