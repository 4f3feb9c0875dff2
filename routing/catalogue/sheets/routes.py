"""The routes sheet."""

from collections import defaultdict
from functools import partial
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from foundation.sheets import cells
from foundation.sheets.cells import Value, fold
from foundation.sheets.headers import Column
from foundation.sheets.reading import Row
from foundation.text import suggestion
from merchants.models import Environment
from providers.models import Provider
from routing.catalogue.sheets.layout import IS_ACTIVE, LIMITS, METHOD_TITLES, Change, Field, Layout
from routing.engine import account_name
from routing.models import PayinMethod, ProviderRoute
from routing.models.catalogue import FLOWS

ENVIRONMENTS = {
    "production": ["prod", "live"],
    "sandbox": ["test", "bac à sable"],
    "both": ["all", "les deux", "tous"],
}
MAX_SUGGESTIONS = 20  # each one compares with every method


def _flow(text: str) -> str:
    spellings = defaultdict(list)
    for language, _name in settings.LANGUAGES:  # a file means the same whoever imports it
        with translation.override(language):
            for flow, label in FLOWS.items():
                spellings[flow].append(str(label))
    return text and cells.one_of(text, spellings)


COLUMNS = [
    Column("method", METHOD_TITLES, required=True),
    Column("provider", ["psp", "fournisseur", "prestataire"], required=True),
    Field(
        "provider_method_code",
        [
            "provider code",
            "provider's code",
            "code fournisseur",
            "code du fournisseur",
            "code méthode fournisseur",
            "code prestataire",
            "code du prestataire",
        ],
        required=True,
    ),
    Field("priority", ["priorité"], required=True, read=cells.whole_number),
    Column("environment", ["env", "environnement"]),
    IS_ACTIVE,
    Field("note", ["notes", "comment", "remarque", "commentaire"]),
    Column("account_label", ["account", "compte", "libellé du compte"]),
    *LIMITS,
    Field("currencies", ["devises"]),
    Field("whole_unit_currencies", ["devises sans centimes"]),
    Field("flow", ["parcours"], read=_flow),
    Field("available_from", ["disponible de", "disponible à partir de"], read=cells.time_of_day),
    Field("available_until", ["disponible jusqu'à"], read=cells.time_of_day),
]


class RouteSheet(Layout):
    name, model, columns = "routes", ProviderRoute, COLUMNS

    def __init__(self) -> None:
        routes = ProviderRoute.objects.select_related("payin_method")
        self.stored = {route.natural_key(): route for route in routes}
        self.methods = {method.code: method for method in PayinMethod.objects.all()}
        providers = list(Provider.objects.all())
        self.providers = {fold(each.name): each for each in providers}
        self.providers |= {fold(each.pk): each for each in providers}
        self.spellings: dict[tuple[str, str], set[str]] = defaultdict(set)
        for route in self.stored.values():
            code = route.provider_method_code
            self.spellings[route.provider_id, code.casefold()].add(code)
        self.respelt: dict[str, str] = {}
        self.suggestions_left = MAX_SUGGESTIONS

    @staticmethod
    def export(records: Any) -> list[list[Value]]:
        others = [column.name for column in COLUMNS[2:]]
        return [list(row) for row in records.values_list("payin_method__code", "provider", *others)]

    def records(self, row: Row) -> list[ProviderRoute]:
        method, provider = self._method(row), self._provider(row)
        try:
            environment = cells.one_of(row.cells.get("environment") or "both", ENVIRONMENTS)
        except ValueError as error:
            row.refuse(str(error), "environment")
        if row.problems:
            return []
        label = row.cells.get("account_label", "").lower()
        route = partial(ProviderRoute, payin_method=method, provider=provider, account_label=label)
        return [route(environment=e) for e in Environment.values if environment in (e, "both")]

    def _method(self, row: Row) -> PayinMethod | None:
        code = row.cells["method"].upper()
        if code not in self.methods:
            self.suggestions_left -= 1
            hint = suggestion(code[:64], self.methods) if self.suggestions_left >= 0 else ""
            cause = _("There is no method “%s”.") % code + hint
            row.refuse(cause if code else _("It is empty."), "method")
        return self.methods.get(code)

    def _provider(self, row: Row) -> Provider | None:
        text = row.cells["provider"]
        provider = self.providers.get(fold(text))
        if provider is None:
            slugs = {each.pk for each in self.providers.values()}
            cause = _("There is no provider “%s”.") % text + suggestion(text[:40].lower(), slugs)
            row.refuse(cause if text else _("It is empty."), "provider")
        return provider

    def adjust(self, row: Row, record: ProviderRoute, old: ProviderRoute | None) -> None:
        # The provider minds the case of its codes, so `omciv2` must not replace `OMCIV2`.
        code = record.provider_method_code
        if not code.isprintable():
            row.refuse(_("It holds a line break or a hidden character."), "provider_method_code")
        known = self.spellings.get((record.provider_id, code.casefold()))
        if known and code not in known:
            own = old.provider_method_code if old else ""
            record.provider_method_code = self.respelt[code] = own if own in known else min(known)

    def notices(self, changes: list[Change]) -> list[str]:
        respelt = _("“%(typed)s” is read as “%(kept)s”, as the table already spells it.")
        notices = [respelt % {"typed": typed, "kept": kept} for typed, kept in self.respelt.items()]
        return notices + self._ties(changes)

    def _ties(self, changes: list[Change]) -> list[str]:
        def place(route: ProviderRoute) -> tuple[str, str, int]:
            return route.payin_method.code, route.environment, route.priority

        accounts = defaultdict(list)
        for route in (self.stored | {c.record.natural_key(): c.record for c in changes}).values():
            if route.is_active:
                accounts[place(route)].append(account_name(route.provider_id, route.account_label))
        moved = {
            place(change.record)
            for change in changes
            if change.record.is_active
            and any(edit.column in ("priority", "is_active") for edit in change.edits)
        }
        tie = _("%(method)s (%(environment)s): %(accounts)s share priority %(priority)d.")
        return [
            tie
            % {
                "method": method,
                "environment": environment,
                "priority": priority,
                "accounts": ", ".join(sorted(tied)),
            }
            for method, environment, priority in sorted(moved)
            if len(tied := accounts[method, environment, priority]) > 1
        ]
