"""Methods against providers, by country."""

from collections import defaultdict
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from orchestrator.console.home import MAY_SEE
from orchestrator.console.pages import page, staff_view
from orchestrator.console.route_states import LABELS, RouteState, route_states
from orchestrator.console.scope import scope_of
from payments.checkout.language import country_order, local_country
from providers.models import Provider
from routing.countries import GLOBAL


@staff_view(MAY_SEE)
def matrix(request: HttpRequest) -> HttpResponse:
    scope = scope_of(request)
    states = route_states(scope.environment)
    used = [each.route.provider for own in states.values() for each in own]
    providers = sorted(
        Provider.objects.filter(pk__in=used), key=lambda p: (-used.count(p.pk), p.pk)
    )
    countries: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for method, own in states.items():
        countries[method.country_code].append({"method": method, **_row(own, providers)})
    return page(
        request,
        "matrix",
        _("Routing matrix"),
        scope,
        providers=providers,
        countries=[
            (_("Everywhere") if code == GLOBAL else local_country(code), countries[code])
            for code in sorted(countries, key=lambda code: (code == GLOBAL, country_order(code)))
        ],
        lone=sum(row["usable"] == 1 for rows in countries.values() for row in rows),
        legend=LABELS,
    )


def _row(own: list[RouteState], providers: list[Provider]) -> dict[str, Any]:
    usable = [each for each in own if each.is_usable]
    placed = [(usable.index(each) + 1 if each.is_usable else None, each) for each in own]
    cells = [[pair for pair in placed if pair[1].route.provider == p.pk] for p in providers]
    return {"usable": len(usable), "cells": cells}
