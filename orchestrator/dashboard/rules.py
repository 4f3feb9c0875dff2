"""A merchant's rules. Edits go to the draft that the API sees too."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import done, posted, refused, show
from orchestrator.dashboard.words import choices
from routing.admin.rows import ConditionsField, TargetsField
from routing.models import Policy, PolicyError, PolicyStatus, Rule
from routing.models.policies import ACTIONS
from routing.policies import drafts, merchant
from routing.policies.diff import describe_conditions
from routing.policies.findings import ERROR
from routing.policies.lifecycle import findings_for

SAVED = _("The draft is saved. Payments are not affected until you publish it.")


class RuleForm(forms.ModelForm):
    conditions = ConditionsField()
    action = forms.ChoiceField(label=_("Action"), choices=choices(ACTIONS))
    targets = TargetsField(
        label=_("Providers"),
        help_text=_(
            "In order, for a path. A split needs weights, and a boost points (-100 to 100)."
        ),
    )

    class Meta:
        model = Rule
        fields = ["name", "conditions", "action", "targets", "exclusive", "priority", "is_active"]
        labels = {
            "name": _("Name"),
            "exclusive": _("Only these providers"),
            "priority": _("Priority"),
            "is_active": _("Active"),
        }
        help_texts = {
            "exclusive": _("For a path or a split: never fall back to other providers."),
            "priority": _("0 to 1000. The highest wins."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["conditions"].label = _("Conditions")
        self.fields["conditions"].help_text = _(
            "All must hold. For in, not_in and between, separate the values with commas."
            " Amounts are in minor units: 5000 is 5000 XOF or 50.00 GHS."
        )


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    active, draft = merchant.active_policy(scope), merchant.draft_policy(scope)
    return show(
        request,
        scope,
        "rules",
        title=_("Rules"),
        active=active,
        active_rules=_rows(active),
        draft=draft,
        draft_rules=_rows(draft),
        **_review(draft),
    )


def edit(request: HttpRequest, scope: Scope, rule_id: str = "") -> HttpResponse:
    shown = _rule(merchant.latest_policy(scope), rule_id) if rule_id else Rule()
    form, back = RuleForm(posted(request), instance=shown), scope.url("rules")
    if form.is_valid():
        try:
            with merchant.editing_draft(scope, scope.member) as draft:
                # What was shown may be the active version's copy.
                rule = _rule(draft, rule_id) if rule_id else Rule(policy=draft)
                for name in form.fields:
                    setattr(rule, name, getattr(form.instance, name))
                rule.save()
            return done(request, SAVED, back)
        except PolicyError as error:
            form.add_error(None, str(error))
    title = _("Edit a rule") if rule_id else _("Add a rule")
    return show(request, scope, "form", title=title, form=form, back=back)


def delete(request: HttpRequest, scope: Scope, rule_id: str) -> HttpResponse:
    rule, back = _rule(merchant.latest_policy(scope), rule_id), scope.url("rules")
    if request.method != "POST":
        note = _("“%(name)s” leaves the draft. Payments are not affected until you publish it.")
        title = _("Delete this rule")
        return show(request, scope, "confirm", title=title, note=note % vars(rule), back=back)
    try:
        with merchant.editing_draft(scope, scope.member) as draft:
            _rule(draft, rule_id).delete()
    except PolicyError as error:
        return refused(request, error, back)
    return done(request, SAVED, back)


def publish(request: HttpRequest, scope: Scope) -> HttpResponse:
    if request.method == "POST":
        return _take(request, scope, _publish, _("Version %(version)s is in force."))
    draft = merchant.draft_policy(scope)
    note = _("New payments follow these rules at once. You can roll back afterwards.")
    return _ask(request, scope, draft, _("Publish the draft"), note, is_safe=True)


def discard(request: HttpRequest, scope: Scope) -> HttpResponse:
    if request.method == "POST":
        return _take(request, scope, merchant.discard_draft, _("The draft is discarded."))
    note = _("These changes are lost, whoever made them. The rules in force stay as they are.")
    return _ask(request, scope, merchant.draft_policy(scope), _("Discard the draft"), note)


def roll_back(request: HttpRequest, scope: Scope) -> HttpResponse:
    if request.method == "POST":
        return _take(request, scope, merchant.roll_back, _("Version %(version)s is rolled back."))
    active = merchant.active_policy(scope)
    note: Any = _("There is no earlier version, so none of your rules will apply.")
    if active and active.replaces:
        note = _("Version %(version)s comes back into force at once.") % vars(active.replaces)
    return _ask(request, scope, active, _("Roll back"), note)


def _ask(
    request: HttpRequest, scope: Scope, policy: Policy | None, title: Any, note: Any, **more: Any
) -> HttpResponse:
    back = scope.url("rules")
    if policy is None:
        return refused(request, _("That version is no longer there."), back)
    # Stamped first: an edit made while this page is drawn must not pass as seen.
    context = {"seen": merchant.stamp(policy), "back": back, **more}
    context |= _review(policy if policy.is_editable else None)
    return show(request, scope, "confirm", title=title, note=note, **context)


def _take(
    request: HttpRequest, scope: Scope, step: Callable[..., Policy], message: Any
) -> HttpResponse:
    back = scope.url("rules")
    try:
        policy = step(scope, scope.member, seen=request.POST.get("seen", ""))
    except PolicyError as error:
        return refused(request, error, back)
    return done(request, message % {"version": policy.version}, back)


def _publish(scope: Scope, *args: Any, **kwargs: Any) -> Policy:
    policy = merchant.publish_draft(scope, *args, **kwargs)
    if policy.status != PolicyStatus.ACTIVE:
        errors = [each["message"] for each in policy.findings if each["level"] == ERROR]
        raise PolicyError(" ".join(errors))
    return policy


def _review(draft: Policy | None) -> dict[str, Any]:
    if draft is None:
        return {}
    findings = findings_for(draft)
    return {
        "findings": findings,
        "has_errors": any(each.level == ERROR for each in findings),
        "changes": drafts.changes(draft)[1],
    }


def _rows(policy: Policy | None) -> list[tuple[Rule, str]]:
    rules = policy.rules.all() if policy else []
    return [(rule, describe_conditions(rule.for_engine())) for rule in rules]


def _rule(policy: Policy | None, rule_id: str) -> Rule:
    if policy is None:
        raise Http404
    return get_object_or_404(policy.rules, key=rule_id)
