"""Method priorities and the merchant's options. Both bind at once."""

from typing import Any

from django import forms
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from foundation.text import visible
from orchestrator.dashboard.access import Scope
from orchestrator.dashboard.pages import done, posted, record, show
from routing.countries import GLOBAL
from routing.engine import Candidate, Route
from routing.live.table import Table, current_table
from routing.models import PayinMethod
from routing.policies import merchant

ROUTING_OPTIONS = ("joins_experiments", "adaptive_cap")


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
    refuses_rivals = forms.BooleanField(
        label=_("Refuse a second payment for the same order"),
        required=False,
        show_hidden_initial=True,  # so that an old tab of the other environment undoes nothing
        help_text=_(
            "A new payment is refused if one with the same reference, amount and currency is under"
            " way or was ever paid. Leave this off if you reuse references. It applies in both"
            " production and sandbox."
        ),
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
    initial = {name: getattr(stored, name) for name in ROUTING_OPTIONS}
    initial["refuses_rivals"] = scope.merchant.refuses_rivals
    form = OptionsForm(posted(request), initial=initial)
    if form.is_valid():
        chosen = form.cleaned_data
        with transaction.atomic():
            merchant.change_options(scope, **{name: chosen[name] for name in ROUTING_OPTIONS})
            if "refuses_rivals" in form.changed_data:
                _refuse_rivals(scope, is_on=chosen["refuses_rivals"])
        return done(request, _("The options are saved, and apply from now."), request.path)
    return show(request, scope, "form", title=_("Options"), form=form)


def _refuse_rivals(scope: Scope, *, is_on: bool) -> None:
    scope.merchant.refuses_rivals = is_on
    scope.merchant.save(update_fields=["refuses_rivals"])
    switched = "on" if is_on else "off"
    record(scope, scope.merchant, f"Refusing a second payment was switched {switched}")


def _candidates(table: Table, scope: Scope, method: PayinMethod) -> tuple[Candidate, ...]:
    """For a payment of which only the method is known."""
    router = table.router(scope.merchant_id, scope.environment, method.code)
    country = "" if method.country_code == GLOBAL else method.country_code
    context = router.context(timezone.now(), country=country, amount=None, currency=method.currency)
    return router.decide(context, table.health)[0].candidates
