"""The search box: one match opens its payment, and any other number opens the list."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from foundation.admin_parts import list_url
from orchestrator.console.pages import staff_view
from payments.reports.search import payment_ids


@staff_view("payments.view_payment")
def search(request: HttpRequest) -> HttpResponse:
    typed = request.GET.get("q", "").replace("\0", "")
    if len(found := payment_ids(typed)) == 1:
        return redirect("admin:payments_payment_change", *found)
    return redirect(list_url("payments_payment", q=typed))
