from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from foundation.admin_parts import ReadOnlyAdmin
from payments.models import Reserve
from providers.money import Money
from routing.wording.figures import written


@admin.register(Reserve)
class ReserveAdmin(ReadOnlyAdmin):
    list_display = fields = [
        "freeze",
        "merchant",
        "environment",
        "collected",
        "still_open",
        "frozen_at",
        "lifted_at",
    ]
    list_filter = ["environment", "freeze__provider"]
    list_select_related = ["freeze", "merchant"]
    search_fields = ["merchant__name"]

    @admin.display(description=_("Collected"))
    def collected(self, reserve: Reserve) -> str:
        return written(Money(reserve.collected_amount, reserve.currency))

    @admin.display(description=_("Still open"))
    def still_open(self, reserve: Reserve) -> str:
        return written(Money(reserve.open_amount, reserve.currency))

    @admin.display(description=_("Frozen at"))
    def frozen_at(self, reserve: Reserve) -> Any:
        return reserve.freeze.frozen_at

    @admin.display(description=_("Lifted at"))
    def lifted_at(self, reserve: Reserve) -> Any:
        return reserve.freeze.lifted_at
