"""A merchant's own policy and priorities, managed with its API key."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from merchants.models import ApiKey
from routing.models import MethodPriority, Policy, PolicyError, PolicyStatus, RoutingOptions
from routing.models.policies import EDITABLE
from routing.policies import drafts, lifecycle
from routing.policies.audit import policies_locked
from routing.table import lock_table


def _versions(key: ApiKey) -> QuerySet[Policy]:
    return Policy.objects.filter(merchant=key.merchant_id, environment=key.environment)


def active_policy(key: ApiKey) -> Policy | None:
    return _versions(key).filter(status=PolicyStatus.ACTIVE).first()


def draft_policy(key: ApiKey) -> Policy | None:
    """The one that the merchant started. Drafts that staff are working on stay theirs."""
    started = _versions(key).filter(
        status__in=EDITABLE, events__action="created", events__user=None
    )
    return started.first()


@contextmanager
def editing_draft(key: ApiKey) -> Iterator[Policy]:
    """The first edit after a publication starts a draft from the active version."""
    with policies_locked(key):
        draft, active = draft_policy(key), active_policy(key)
        if draft is None and active:
            draft = drafts.clone(active, key)
        elif draft is None:
            blank = Policy(merchant=key.merchant, environment=key.environment)
            draft = drafts.create_blank(blank, key)
        with drafts.editing(draft.pk, key):
            yield draft


def publish_draft(key: ApiKey) -> Policy:
    """It needs no second person: it binds this merchant alone, and undoes no platform block."""
    with policies_locked(key):
        draft = _required(draft_policy(key), "There is no draft. Change a rule first.")
        if lifecycle.validate(draft, key):
            lifecycle.approve(draft, key, seen=draft.snapshot_id)
            lifecycle.publish(draft, key)
        return draft


def discard_draft(key: ApiKey) -> Policy:
    draft = _required(draft_policy(key), "There is no draft.")
    lifecycle.archive(draft, key)
    return draft


def roll_back(key: ApiKey) -> Policy:
    active = _required(active_policy(key), "There is no active version.")
    lifecycle.roll_back(active, key)
    return active


def _required(policy: Policy | None, problem: str) -> Policy:
    if policy is None:
        raise PolicyError(problem)
    return policy


def priorities(key: ApiKey) -> QuerySet[MethodPriority]:
    own = MethodPriority.objects.filter(merchant=key.merchant_id, environment=key.environment)
    return own.select_related("payin_method")


@transaction.atomic
def replace_priorities(key: ApiKey, wanted: Mapping[tuple[int, str], int]) -> None:
    """`wanted` maps a method's id and a provider to a priority."""
    lock_table()
    stored = {(row.payin_method_id, row.provider_id): row for row in priorities(key)}
    for pair in stored.keys() - wanted.keys():
        stored[pair].delete()
    for (method_id, provider), priority in wanted.items():
        row = stored.get((method_id, provider)) or MethodPriority(
            merchant=key.merchant,
            environment=key.environment,
            payin_method_id=method_id,
            provider_id=provider,
        )
        if row.pk is None or row.priority != priority:
            row.priority = priority
            row.save()


def options(key: ApiKey) -> RoutingOptions:
    owner: dict[str, Any] = {"merchant_id": key.merchant_id, "environment": key.environment}
    return RoutingOptions.objects.filter(**owner).first() or RoutingOptions(**owner)


@transaction.atomic
def change_options(key: ApiKey, **changes: Any) -> None:
    lock_table()
    row = options(key)
    if any(getattr(row, name) != value for name, value in changes.items()):
        for name, value in changes.items():
            setattr(row, name, value)
        row.save()
