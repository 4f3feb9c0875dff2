"""Draft → validated → approved → scheduled → active → rolled back or archived."""

from datetime import datetime

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from routing.engine import evidence
from routing.live.decisions import store_snapshot
from routing.live.sources import ANY_MERCHANT
from routing.live.table import current_table, mark_changed
from routing.models import Policy, PolicyError
from routing.models import PolicyStatus as Status
from routing.models.policies import EDITABLE
from routing.policies.audit import Actor, MerchantActor, changing, move, policies_locked
from routing.policies.drafts import authors
from routing.policies.findings import ERROR, Finding
from routing.policies.rollouts import end_if_overtaken
from routing.policies.validation import find_faults


def findings_for(policy: Policy) -> list[Finding]:
    """Against the route table and the other policy as they are now."""
    table, merchant_id = current_table(), policy.merchant_id or ANY_MERCHANT
    codes = [code for code, method in table.methods.items() if method.is_active]
    configs = [table.router(merchant_id, policy.environment, code).config for code in codes]
    return find_faults(policy.for_engine(), configs, merchant_id)


def validate(policy: Policy, actor: Actor) -> bool:
    with changing(policy, "validated", *EDITABLE):
        findings = findings_for(policy)
        if errors := _errors(findings):
            _back_to_draft(policy, actor, findings, errors)
            return False
        snapshot = store_snapshot(evidence.dump(policy.for_engine()))
        stored = [finding._asdict() for finding in findings]
        move(
            policy, "validated", actor, status=Status.VALIDATED, snapshot=snapshot, findings=stored
        )
        return True


def approve(policy: Policy, actor: Actor, *, seen: str | None) -> None:
    """`seen` is the snapshot that the approver was shown."""
    with changing(policy, "approved", Status.VALIDATED):
        if policy.snapshot_id != seen:
            raise PolicyError(_("It was edited after you opened it. Read it again."))
        is_staff = needs_second_person(policy) and not isinstance(actor, MerchantActor)
        if is_staff and (actor is None or authors(policy).filter(pk=actor.pk).exists()):
            raise PolicyError(_("You worked on this version, so someone else must approve it."))
        move(policy, "approved", actor, status=Status.APPROVED, replaces=_active(policy))


def needs_second_person(policy: Policy) -> bool:
    return policy.environment in settings.SECOND_APPROVER_ENVIRONMENTS


def publish(policy: Policy, actor: Actor, at: datetime | None = None) -> bool:
    """Now, or `at` a later time. False if it no longer validates, and is a draft again."""
    with changing(policy, "published", Status.APPROVED, Status.SCHEDULED):
        findings = _findings_since_approval(policy)
        if errors := _errors(findings):
            _back_to_draft(policy, actor, findings, errors)
            end_if_overtaken(policy, actor)
            return False
        if at and at > timezone.now():
            move(policy, "scheduled", actor, at.isoformat(), status=Status.SCHEDULED, starts_at=at)
            return True
        if previous := policy.replaces:
            detail = f"Replaced by version {policy.version}."
            move(previous, "archived", actor, detail, status=Status.ARCHIVED)
        _activate(policy, actor)
        end_if_overtaken(policy, actor)
        return True


def obstacle_to_publishing(policy: Policy) -> str:
    return _errors(_findings_since_approval(policy))


def _findings_since_approval(policy: Policy) -> list[Finding]:
    """Routes and the other policy may have changed meanwhile."""
    findings = findings_for(policy)
    if _active(policy) != policy.replaces:
        message = "Another version came into force after its approval. Check the diff again."
        findings.insert(0, Finding(ERROR, "outdated_approval", message))
    return findings


def activate_scheduled() -> None:
    due = Policy.objects.filter(status=Status.SCHEDULED, starts_at__lte=timezone.now())
    for policy in due.order_by("starts_at"):
        with policies_locked(policy):
            if due.filter(pk=policy.pk).exists():
                publish(policy, None)


def roll_back(policy: Policy, actor: Actor) -> None:
    """Back to the version that it replaced, or to none. It needs no new approval."""
    with changing(policy, "rolled back", Status.ACTIVE):
        move(policy, "rolled_back", actor, status=Status.ROLLED_BACK)
        if policy.replaces:
            _activate(policy.replaces, actor, f"Version {policy.version} was rolled back.")
        end_if_overtaken(policy, actor)
        mark_changed()


def archive(policy: Policy, actor: Actor) -> None:
    """Put away a version that is not in force. This also cancels a schedule."""
    allowed = (*EDITABLE, Status.APPROVED, Status.SCHEDULED, Status.ROLLED_BACK)
    with changing(policy, "archived", *allowed):
        move(policy, "archived", actor, status=Status.ARCHIVED)
        end_if_overtaken(policy, actor)


def _active(policy: Policy) -> Policy | None:
    return policy.versions.filter(status=Status.ACTIVE).first()


def _activate(policy: Policy, actor: Actor, detail: str = "") -> None:
    move(policy, "activated", actor, detail, status=Status.ACTIVE, starts_at=timezone.now())
    mark_changed()


def _errors(findings: list[Finding]) -> str:
    return " ".join(finding.message for finding in findings if finding.level == ERROR)


def _back_to_draft(policy: Policy, actor: Actor, findings: list[Finding], errors: str) -> None:
    stored = [finding._asdict() for finding in findings]
    reset = {"status": Status.DRAFT, "snapshot": None, "starts_at": None, "replaces": None}
    move(policy, "failed_validation", actor, errors, findings=stored, **reset)
