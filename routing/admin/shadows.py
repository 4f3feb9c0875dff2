from typing import Any

from django.contrib import admin
from django.db.models import Count
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import ReadOnlyAdmin
from routing.admin.explanation import explain
from routing.intervals import proportion
from routing.models import Shadow
from routing.wording.figures import with_interval

EXAMPLES = 10


def disagreement(shadow: Shadow) -> str:
    return with_interval(proportion(shadow.disagreed, shadow.evaluated - shadow.failed))


@admin.register(Shadow)
class ShadowAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "is_running", "evaluated", "differs", "failed", "started_at"]
    list_filter = ["policy__environment"]
    list_select_related = ["policy__merchant"]
    fields = [("policy", "user"), ("started_at", "ended_at")]
    change_form_outer_before_template = "admin/routing/shadow.html"

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        shadow = context["original"]
        different = shadow.decisions.filter(agrees=False).order_by("-id")
        real = ("decision__method", "decision__provider", "decision__outcome")
        kinds = different.filter(error="").values(*real, "outcome", "account")
        examples = different.select_related("decision")[:EXAMPLES]
        context.update(
            disagreement=disagreement(shadow),
            kinds=kinds.annotate(count=Count("pk")).order_by("-count")[:EXAMPLES],
            examples=[
                (each, each.result and explain(each.result, each.decision.context["currency"]))
                for each in examples
            ],
        )
        return super().render_change_form(request, context, *args, **kwargs)

    @display(description=_("Running"), boolean=True)
    def is_running(self, shadow: Shadow) -> bool:
        return shadow.ended_at is None

    @display(description=_("Disagrees"))
    def differs(self, shadow: Shadow) -> str:
        return disagreement(shadow)
