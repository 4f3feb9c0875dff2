"""Method priorities and routing options. Both bind at once."""

from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from merchants.text import visible
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import done, posted, show
from routing.countries import GLOBAL
from routing.engine import Candidate, Route
from routing.models import PayinMethod
from routing.policies import merchant
from routing.table import Table, current_table


class OptionsForm(forms.Form):
    joins_experiments = forms.BooleanField(
        label=_("Join experiments"),
        required=False,
        help_text=_("Lets experiments and stepped rollouts use some of your payments."),
    )
    adaptive_cap = forms.IntegerField(
        label=_("Adaptive routing cap"),
        min_value=0,
        max_value=100,
        help_text=_("The most of a method's traffic, in percent, that adaptive routing may move."),
    )


def index(request: HttpRequest, scope: Scope) -> HttpResponse:
    table, text = current_table(), visible(request.GET.get("q", ""))
    chosen: dict[int, list[Any]] = {}
    for row in merchant.priorities(scope):
        chosen.setdefault(row.payin_method_id, []).append(row)
    rows = [
        {
            "method": method,
            "order": [each.route.account for each in candidates if each.eligible],
            "priorities": chosen.get(method.pk, []),
        }
        for method in sorted(table.methods.values(), key=lambda m: (m.country_code, m.code))
        if method.is_active and text.casefold() in f"{method.code} {method.name}".casefold()
        if (candidates := _candidates(table, scope, method))
    ]
    rows.sort(key=lambda row: (not row["priorities"], not row["order"]))
    return show(request, scope, "priorities", title=_("Method priorities"), rows=rows, q=text)


def edit(request: HttpRequest, scope: Scope, code: str) -> HttpResponse:
    table = current_table()
    if (method := table.methods.get(code)) is None:
        raise Http404
    stored = merchant.priorities(scope).filter(payin_method=method)
    form = forms.Form(posted(request), initial={row.provider_id: row.priority for row in stored})
    for route in table.sources.routes(method, scope.environment):
        form.fields[route.provider_id] = forms.IntegerField(
            label=route.provider.name,
            required=False,
            min_value=0,
            max_value=100,
            widget=forms.NumberInput({"placeholder": Route.method_priority}),
        )
    back = scope.url("priorities")
    if form.is_valid():
        wanted = {slug: n for slug, n in form.cleaned_data.items() if n is not None}
        merchant.replace_method_priorities(scope, method.pk, wanted)
        return done(request, _("The priorities are saved, and apply from now."), back)
    note = _("From 0 to 100, highest first. Empty counts as 50. They apply as soon as you save.")
    return show(request, scope, "form", title=method.name, note=note, form=form, back=back)


def options(request: HttpRequest, scope: Scope) -> HttpResponse:
    stored = merchant.options(scope)
    initial = {name: getattr(stored, name) for name in OptionsForm.base_fields}
    form = OptionsForm(posted(request), initial=initial)
    if form.is_valid():
        merchant.change_options(scope, **form.cleaned_data)
        return done(request, _("The options are saved, and apply from now."), request.path)
    return show(request, scope, "form", title=_("Routing options"), form=form)


def _candidates(table: Table, scope: Scope, method: PayinMethod) -> tuple[Candidate, ...]:
    """For a payment of which only the method is known."""
    router = table.router(scope.merchant_id, scope.environment, method.code)
    country = "" if method.country_code == GLOBAL else method.country_code
    context = router.context(timezone.now(), country=country, amount=None, currency=method.currency)
    return router.decide(context, table.health)[0].candidates
