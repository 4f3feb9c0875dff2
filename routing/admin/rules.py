from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin

from foundation.admin_parts import ShowsRefusals, admin_link
from routing.admin.rows import ConditionsField, TargetsField
from routing.models import Policy, PolicyError, Rule
from routing.models.policies import EDITABLE
from routing.policies.diff import describe_rule
from routing.policies.drafts import editing

PERMISSION = "routing.change_policy"


class RuleForm(forms.ModelForm):
    conditions = ConditionsField()
    targets = TargetsField(
        label=_("Providers"),
        help_text=_(
            "In order, for a path. A split needs weights, and a boost points (-100 to 100)."
        ),
    )


@admin.register(Rule)
class RuleAdmin(ShowsRefusals, ModelAdmin):
    """Reached from a policy's page, and governed by the policy's permissions."""

    refusal = PolicyError
    form = RuleForm
    actions = None
    list_display = ["name", "policy", "priority", "action", "is_active"]
    list_filter = ["policy__status", "policy__environment", "action"]
    list_select_related = ["policy__merchant"]
    search_fields = ["name"]

    def has_module_permission(self, request: HttpRequest) -> bool:
        return False

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("routing.view_policy") or request.user.has_perm(PERMISSION)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(PERMISSION)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(PERMISSION) and (obj is None or obj.policy.is_editable)

    has_delete_permission = has_change_permission

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        if obj and not self.has_change_permission(request, obj):
            return ["in_policy", "is_active", "in_words"]
        policy = "in_policy" if obj else "policy"
        return [
            policy,
            "name",
            ("priority", "is_active"),
            "conditions",
            "action",
            "targets",
            "exclusive",
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["in_policy", "in_words"]

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        drafts = Policy.objects.filter(status__in=EDITABLE).select_related("merchant")
        return super().formfield_for_foreignkey(db_field, request, queryset=drafts, **kwargs)

    def save_model(self, request: Any, obj: Rule, form: Any, change: bool) -> None:
        with editing(obj.policy_id, request.user):
            obj.save()

    def delete_model(self, request: Any, obj: Rule) -> None:
        request.policy_id = obj.policy_id
        with editing(obj.policy_id, request.user):
            obj.delete()

    def response_post_save_add(self, request: HttpRequest, obj: Rule) -> HttpResponse:
        return redirect("admin:routing_policy_change", obj.policy_id)

    response_post_save_change = response_post_save_add

    def response_delete(self, request: Any, *args: Any) -> HttpResponse:
        super().response_delete(request, *args)
        return redirect("admin:routing_policy_change", request.policy_id)

    @admin.display(description=_("Policy"))
    def in_policy(self, rule: Rule) -> str:
        return admin_link("routing_policy", rule.policy_id, rule.policy)

    @admin.display(description=_("Rule"))
    def in_words(self, rule: Rule) -> str:
        return describe_rule(rule.for_engine())
