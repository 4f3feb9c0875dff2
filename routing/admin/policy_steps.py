"""The buttons on a policy's page."""

from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from routing.models import Policy, PolicyError
from routing.models import PolicyStatus as Status
from routing.models.backtests import DEFAULT_DAYS, MAX_DAYS
from routing.models.policies import EDITABLE
from routing.policies import drafts, lifecycle
from routing.proving import shadows
from routing.proving.backtest.jobs import request_backtest


class Step(NamedTuple):
    label: Any
    permission: str
    statuses: tuple[str, ...]
    look: str = "primary"
    is_proof: bool = False  # it tries the policy, and leaves its status alone


STEPS = {
    "validate": Step(_("Validate"), "change_policy", (Status.DRAFT,)),
    "approve": Step(_("Approve"), "approve_policy", (Status.VALIDATED,)),
    "publish": Step(_("Publish now"), "publish_policy", (Status.APPROVED, Status.SCHEDULED)),
    "roll_back": Step(_("Roll back"), "publish_policy", (Status.ACTIVE,), "danger"),
    "clone": Step(_("Clone to edit"), "add_policy", tuple(Status), "default"),
    "discard": Step(_("Archive"), "change_policy", EDITABLE, "default"),
    "archive": Step(
        _("Archive"),
        "publish_policy",
        (Status.APPROVED, Status.SCHEDULED, Status.ROLLED_BACK),
        "default",
    ),
    "schedule": Step(
        _("Schedule"), "publish_policy", (Status.APPROVED, Status.SCHEDULED), "default"
    ),
    "back_test": Step(_("Back-test"), "add_backtest", tuple(Status), "default", True),
    "start_shadow": Step(_("Run in shadow"), "add_shadow", shadows.STATUSES, "default", True),
    "stop_shadow": Step(_("Stop the shadow"), "add_shadow", shadows.STATUSES, "default", True),
}


def offered(policy: Policy, user: Any) -> dict[str, Step]:
    moot = "start_shadow" if policy.shadows.filter(ended_at=None).exists() else "stop_shadow"
    return {
        name: step
        for name, step in STEPS.items()
        if name != moot
        and policy.status in step.statuses
        and user.has_perm(f"routing.{step.permission}")
    }


@require_POST
def take_step(request: Any, policy_id: int) -> HttpResponse:
    policy, name = get_object_or_404(Policy, pk=policy_id), request.POST.get("step")
    if name not in STEPS:
        raise Http404
    if not request.user.has_perm(f"routing.{STEPS[name].permission}"):
        raise PermissionDenied
    try:
        if name not in offered(policy, request.user):
            raise PolicyError(
                _("It is now {status}.").format(status=policy.get_status_display().lower())
            )
        policy = _take(name, policy, request)
    except PolicyError as error:
        messages.error(request, _("Nothing was changed. {cause}").format(cause=error))
    return redirect("admin:routing_policy_change", policy.pk)


def _take(name: str, policy: Policy, request: Any) -> Policy:
    user, is_valid = request.user, True
    match name:
        case "validate":
            if is_valid := lifecycle.validate(policy, user):  # so that its approver has a report
                request_backtest(user=user, policy=policy)
        case "approve":
            lifecycle.approve(policy, user, seen=request.POST.get("seen"))
        case "publish":
            is_valid = lifecycle.publish(policy, user)
        case "schedule":
            is_valid = lifecycle.publish(policy, user, at=_future_time(request.POST.get("at")))
        case "roll_back":
            lifecycle.roll_back(policy, user)
        case "clone":
            policy = drafts.clone(policy, user)
        case "discard" | "archive":
            lifecycle.archive(policy, user)
        case "back_test":
            request_backtest(user=user, policy=policy, days=_days(request.POST.get("days")))
            return policy
        case "start_shadow":
            shadows.start_shadow(policy, user)
            return policy
        case "stop_shadow":
            shadows.stop_shadow(policy, user)
            return policy
    if is_valid:
        messages.success(
            request,
            _("{policy}: {status}.").format(
                policy=policy, status=policy.get_status_display().lower()
            ),
        )
    else:
        messages.error(request, gettext("Validation found errors, so this version is a draft."))
    return policy


def _days(typed: str | None) -> int:
    try:
        return forms.IntegerField(min_value=1, max_value=MAX_DAYS).clean(typed or DEFAULT_DAYS)
    except ValidationError:
        raise PolicyError(
            _("Give a number of days from 1 to {most}.").format(most=MAX_DAYS)
        ) from None


def _future_time(typed: str | None) -> Any:
    try:
        moment = forms.DateTimeField().clean(typed)
    except ValidationError:
        moment = None
    if moment is None or moment <= timezone.now():
        raise PolicyError(gettext("Give a date and time in the future, in UTC."))
    return moment
