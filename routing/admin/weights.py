from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import ReadOnlyAdmin
from routing.adaptive.job import estimates_of, reset_weights, steering_of
from routing.models import TrafficWeights
from routing.wording.figures import percent, with_interval

VERSIONS_SHOWN = 50


@admin.register(TrafficWeights)
class TrafficWeightsAdmin(ReadOnlyAdmin):
    list_display = fields = ["method", "merchant", "environment", "moved", "version"]
    list_filter = ["environment"]
    list_select_related = ["merchant"]
    search_fields = ["method", "merchant__name", "merchant__id"]
    actions = ["reset"]
    change_form_outer_before_template = "admin/routing/weights.html"

    def has_reset_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("routing.change_trafficweights")

    @admin.action(
        description=_("Go back to the usual order, and learn afresh"), permissions=["reset"]
    )
    def reset(self, request: Any, queryset: Any) -> None:
        for row in queryset:
            reset_weights(row, request.user)
        self.message_user(request, _("Weights reset: {count}.").format(count=len(queryset)))

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        row = context["original"]
        context["estimates"] = _in_words(estimates_of(steering_of(row)))
        context["versions"] = [
            {
                "row": each,
                "moved": self.moved(each),
                "confidence": each.shift and percent(each.shift["confidence"], 0),
                "estimates": _in_words(each.estimates),
            }
            for each in row.versions.select_related("user")[:VERSIONS_SHOWN]
        ]
        return super().render_change_form(request, context, *args, **kwargs)

    @display(description=_("Moved from the usual order"))
    def moved(self, row: Any) -> str:
        shares = (
            f"{name} {percent(share / 100, 0)}" for name, share in sorted(row.weights.items())
        )
        return ", ".join(shares) or "-"


def _in_words(estimates: dict[str, Any]) -> list[tuple[str, str, int]]:
    return [
        (name, with_interval([each["value"], each["low"], each["high"]]), each["samples"])
        for name, each in sorted(estimates.items())
    ]
