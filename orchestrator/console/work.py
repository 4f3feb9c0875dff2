"""All that waits for a person, oldest first."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, Min, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from foundation.admin_parts import list_url
from orchestrator.console.pages import page, staff_view
from orchestrator.console.scope import Scope, scope_of
from payments.errors import NotAllowed
from payments.models import (
    Case,
    CaseKind,
    Delivery,
    DeliveryStatus,
    Review,
    ReviewStatus,
    WebhookEndpoint,
)
from payments.webhooks.delivery import replay

SHOWN, REPLAYED_AT_ONCE = 20, 200


def waiting_count(environment: str) -> int:
    dead = _dead_deliveries(environment).values("endpoint").distinct()
    return _cases(environment).count() + _reviews(environment).count() + dead.count()


@staff_view("payments.view_case")
def work_queue(request: HttpRequest) -> HttpResponse:
    scope = scope_of(request)
    environment, user = scope.environment, request.user
    cases = _cases(environment).select_related("attempt__payment__merchant").order_by("opened_at")
    counts = dict(_cases(environment).values_list("kind").annotate(Count("pk")))
    sections = [
        {
            "title": kind.label,
            "count": counts[kind],
            "rows": cases.filter(kind=kind)[:SHOWN],
            "url": list_url(
                "payments_case",
                state="open",
                kind__exact=kind,
                attempt__payment__environment__exact=environment,
            ),
        }
        # Money that has certainly gone wrong comes before money that may have.
        for kind in sorted(CaseKind, key=lambda kind: kind.startswith("unknown"))
        if kind in counts
    ]
    context: dict[str, Any] = {"sections": sections, "shown": SHOWN}
    if user.has_perm("payments.view_review"):
        reviews = _reviews(environment).select_related("payment__merchant").order_by("opened_at")
        url = list_url(
            "payments_review", status__exact="waiting", payment__environment__exact=environment
        )
        context["reviews"] = {"count": reviews.count(), "rows": reviews[:SHOWN], "url": url}
    if user.has_perm("payments.view_delivery"):
        names = ("endpoint", "endpoint__url", "endpoint__merchant__name", "endpoint__is_active")
        dead = _dead_deliveries(environment).values(*names)
        context["endpoints"] = dead.annotate(count=Count("pk"), since=Min("created_at")).order_by(
            "since"
        )
    return page(request, "work", _("Work queue"), scope, **context)


@staff_view("payments.change_delivery")
@require_POST
def replay_dead(request: HttpRequest, endpoint_id: str) -> HttpResponse:
    endpoint = get_object_or_404(WebhookEndpoint, pk=endpoint_id, deleted_at=None)
    dead = endpoint.deliveries.filter(status=DeliveryStatus.FAILED).select_related("event")
    try:
        sent = [
            replay(endpoint=endpoint, event=each.event)
            for each in dead.order_by("created_at")[:REPLAYED_AT_ONCE]
        ]
    except NotAllowed as error:
        messages.error(request, str(error))
    else:
        messages.success(
            request, _("Webhooks on their way again: {count}.").format(count=len(sent))
        )
    return redirect(reverse("console:work") + Scope(endpoint.environment).query())


def _cases(environment: str) -> QuerySet[Case]:
    return Case.objects.filter(resolved_at=None, attempt__payment__environment=environment)


def _reviews(environment: str) -> QuerySet[Review]:
    return Review.objects.filter(status=ReviewStatus.WAITING, payment__environment=environment)


def _dead_deliveries(environment: str) -> QuerySet[Delivery]:
    return Delivery.objects.filter(
        status=DeliveryStatus.FAILED, endpoint__environment=environment, endpoint__deleted_at=None
    )
