from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from foundation.admin_parts import ReadOnlyAdmin, admin_link
from payments.models import Callback


@admin.register(Callback)
class CallbackAdmin(ReadOnlyAdmin):
    list_display = fields = ["received_at", "credential", "payment", "status", "detail"]
    list_filter = ["status", "credential__provider", "credential__environment"]
    list_select_related = ["credential", "attempt"]
    search_fields = ["attempt__payment__id__exact"]
    search_help_text = _("Payment id")

    @admin.display(description=_("Payment"))
    def payment(self, callback: Callback) -> str:
        attempt = callback.attempt
        return admin_link("payments_payment", attempt.payment_id) if attempt else "-"
