"""Starting and editing a draft."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Max, QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from routing import engine
from routing.models import Policy, PolicyError, PolicyStatus, Rule
from routing.models.policies import EDITABLE
from routing.policies.audit import Actor, changing, move, policies_locked
from routing.policies.diff import describe_change, diff

MAX_RULES, MAX_VALUES, MAX_PATTERNS = 500, 10_000, 50
# Risk is the platform's to judge. A merchant's policy adds to that only if told to.
MERCHANT_DEFAULTS: dict[str, Any] = {"medium_risk_action": "", "high_risk_action": ""}


def create_blank(policy: Policy, actor: Actor) -> Policy:
    """Store an unsaved policy that names only its owner and environment."""
    for name, value in MERCHANT_DEFAULTS.items() if policy.merchant_id else ():
        setattr(policy, name, value)
    return _create(policy, actor)


def _create(policy: Policy, actor: Actor, detail: str = "") -> Policy:
    with policies_locked(policy):
        policy.version = (policy.versions.aggregate(last=Max("version"))["last"] or 0) + 1
        policy.save()
        move(policy, "created", actor, detail)
    return policy


def clone(source: Policy, actor: Actor) -> Policy:
    content = [field.attname for field in Policy._meta.concrete_fields if field.editable]
    with policies_locked(source):
        source.refresh_from_db()
        copy = Policy(
            **{name: getattr(source, name) for name in content} | {"id": None, "description": ""}
        )
        _create(copy, actor, f"Cloned from version {source.version}.")
        # Or an author could approve their own work, once someone else had cloned it.
        if not source.events.filter(action="activated").exists():
            for author in authors(source):
                move(copy, "edited", author, f"Worked on version {source.version}.")
        rules = list(source.rules.all())
        for rule in rules:
            rule.pk, rule.policy = None, copy
        Rule.objects.bulk_create(rules)
    return copy


@contextmanager
def editing(policy_id: int, actor: Actor) -> Iterator[None]:
    """Wrap any edit: it is audited as a diff, and what was validated must be validated again."""
    policy = Policy.objects.get(pk=policy_id)
    with changing(policy, "edited", *EDITABLE):
        before = policy.for_engine()
        yield
        policy.refresh_from_db()
        _check_size(policy)
        with translation.override("en"):  # the trail is stored, whoever reads it later
            lines = [describe_change(*change) for change in diff(before, policy.for_engine())]
        move(
            policy,
            "edited",
            actor,
            "\n".join(lines),
            status=PolicyStatus.DRAFT,
            snapshot=None,
            findings=[],
        )


def authors(policy: Policy) -> QuerySet[User]:
    work = policy.events.filter(action__in=["created", "edited"])
    return User.objects.filter(pk__in=work.values("user"))


def _check_size(policy: Policy) -> None:
    rules = [rule.for_engine() for rule in policy.rules.all()]
    conditions = [each for rule in rules for each in rule.conditions]
    sizes = {
        _("rules"): (len(rules), MAX_RULES),
        _("values in its conditions"): (sum(len(each.values) for each in conditions), MAX_VALUES),
        _("patterns"): (sum(each.operator == "matches_regex" for each in conditions), MAX_PATTERNS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise PolicyError(
                _("A policy holds {limit} {what} at most.").format(limit=limit, what=what)
            )


def changes(policy: Policy) -> tuple[Policy | None, list[tuple[str, str, str]]]:
    """Its diff from the version that it replaced, or would replace now."""
    base = policy.replaces
    if not policy.events.filter(action="activated").exists():
        base = policy.versions.filter(status=PolicyStatus.ACTIVE).first()
    nothing = engine.Policy(**MERCHANT_DEFAULTS if policy.merchant_id else {})
    return base, diff(base.for_engine() if base else nothing, policy.for_engine())
