from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _
from unfold.decorators import display

from foundation.admin_parts import Badge, ReadOnlyAdmin, admin_link
from payments.admin.payments import COLOURS
from payments.errors import NotAllowed
from payments.models import Delivery, WebhookEndpoint
from payments.webhooks.delivery import replay
from payments.webhooks.endpoints import update_endpoint


@admin.register(WebhookEndpoint)
class EndpointAdmin(ReadOnlyAdmin):
    list_display = fields = [
        "url",
        "merchant",
        "environment",
        "is_active",
        "failing_since",
        "disabled_reason",
    ]
    list_filter = ["environment", "is_active"]
    list_select_related = ["merchant"]
    search_fields = ["url", "merchant__name"]
    actions = ["enable"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).filter(deleted_at=None).defer("secrets")

    def has_enable_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("payments.change_webhookendpoint")

    @admin.action(description=_("Enable selected endpoints"), permissions=["enable"])
    def enable(self, request: HttpRequest, queryset: QuerySet[WebhookEndpoint]) -> None:
        for endpoint in queryset:
            update_endpoint(endpoint_id=endpoint.pk, is_active=True)
            self.log_change(request, endpoint, "Enabled.")


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = [
        "id",
        "created_at",
        "address",
        "event",
        "payment",
        "state",
        "failures",
        "due_at",
    ]
    fields = [*list_display[1:], "log"]
    list_filter = ["status", "endpoint__environment"]
    list_select_related = ["endpoint", "event"]
    search_fields = ["event__payment__id__exact", "endpoint__url"]
    linked_filters = ("endpoint",)
    ordering = ["-created_at"]
    actions = ["send_again"]

    def has_replay_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("payments.change_delivery")

    @admin.action(description=_("Send selected deliveries again"), permissions=["replay"])
    def send_again(self, request: HttpRequest, queryset: QuerySet[Delivery]) -> None:
        for delivery in queryset:
            try:
                replay(endpoint=delivery.endpoint, event=delivery.event)
            except NotAllowed as error:
                self.message_user(request, f"{delivery}: {error}", messages.ERROR)
            else:
                self.log_change(request, delivery, "Sent again.")

    @display(description=_("Address"))
    def address(self, delivery: Delivery) -> str:
        return delivery.endpoint.url

    @display(description=_("Payment"))
    def payment(self, delivery: Delivery) -> str:
        return admin_link("payments_payment", delivery.event.payment_id)

    @display(description=_("Status"), label=COLOURS)
    def state(self, delivery: Delivery) -> Badge:
        return Badge(delivery.status, delivery.get_status_display())

    @display(description=_("Log"))
    def log(self, delivery: Delivery) -> str:
        rows = (
            (f"{each.created_at:%Y-%m-%d %H:%M:%S}", each, each.milliseconds)
            for each in delivery.tries.all()
        )
        return format_html_join("", "<div>{}: {} ({} ms)</div>", rows)
