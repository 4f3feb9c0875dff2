"""What every change to a policy shares: one lock, and a line in the audit trail."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from merchants.models import ApiKey, Member
from merchants.owners import Owner
from routing.models import Policy, PolicyError, Revision

MerchantActor = ApiKey | Member
Actor = User | MerchantActor | None  # None is the scheduler
# In place of a key's hint. It tells a member's work from staff's, even once the member has left.
DASHBOARD = "dashboard"
VERBS = {
    "edited": pgettext_lazy("it cannot be", "edited"),
    "validated": pgettext_lazy("it cannot be", "validated"),
    "approved": pgettext_lazy("it cannot be", "approved"),
    "published": pgettext_lazy("it cannot be", "published"),
    "rolled back": pgettext_lazy("it cannot be", "rolled back"),
    "archived": pgettext_lazy("it cannot be", "archived"),
    "shadowed": pgettext_lazy("it cannot be", "shadowed"),
    "tried on live payments": pgettext_lazy("it cannot be", "tried on live payments"),
}


@contextmanager
def policies_locked(owner: Policy | Owner) -> Iterator[None]:
    """Changes to one owner's versions take turns. No merchant can hold up the platform's."""
    with transaction.atomic():
        Revision.lock(f"policies:{owner.environment}:{owner.merchant_id or ''}")
        yield


@contextmanager
def changing(policy: Policy, verb: str, *statuses: str) -> Iterator[None]:
    """Lock, read `policy` afresh, and go on only if it is in one of `statuses`."""
    with policies_locked(policy):
        policy.refresh_from_db()
        if policy.status not in statuses:
            state = policy.get_status_display().lower()
            raise PolicyError(
                _("Version {version} is {state}, so it cannot be {verb}.").format(
                    version=policy.version, state=state, verb=VERBS[verb]
                )
            )
        yield


def move(policy: Policy, action: str, actor: Actor, detail: str = "", **fields: Any) -> None:
    """Set the lifecycle's own `fields`, which `save` refuses on a published version."""
    if fields:
        Policy.objects.filter(pk=policy.pk).update(**fields)
        policy.refresh_from_db()
    policy.events.create(action=action, detail=detail, **_signature(actor))


def _signature(actor: Actor) -> dict[str, Any]:
    if isinstance(actor, Member):
        return {"user": actor.user, "api_key": DASHBOARD}
    if isinstance(actor, ApiKey):
        return {"api_key": actor.hint}
    return {"user": actor}
