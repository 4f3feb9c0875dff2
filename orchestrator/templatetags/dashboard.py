import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from django import template
from django.utils.formats import number_format
from django.utils.translation import gettext

from orchestrator.dashboard import menu, words
from orchestrator.dashboard.access import Scope
from payments.resources import failures
from providers.money import Money
from routing.wording import figures, reasons

register = template.Library()
register.filter("word", words.word)


@register.simple_tag(takes_context=True)
def page_url(context: Any, name: str, *args: Any) -> str:
    scope: Scope = context["scope"]
    return scope.url(name, *args)


@register.simple_tag(takes_context=True)
def page_menu(context: Any) -> dict[str, Any]:
    return menu.menu(context["scope"], context["request"].resolver_match.url_name)


@register.filter
def money(amount: int, currency: str) -> str:
    """In the reader's language: to a French reader, 5,000 is five."""
    major = number_format(Money(amount, currency).major, force_grouping=True)
    return f"{major}\N{NO-BREAK SPACE}{currency}"


@register.filter
def percent(share: float | None) -> str:
    return "—" if share is None else figures.percent(share)


@register.filter
def reason(code: str) -> str:
    return gettext(reasons.EXPLANATIONS.get(code, code))


@register.filter
def failure(code: str) -> str:
    return gettext(failures.EXPLANATIONS[code][0]) if code in failures.EXPLANATIONS else code


@register.filter
def moment(at: datetime | str) -> str:
    """In UTC. The API's replies hold times as text."""
    at = datetime.fromisoformat(at) if isinstance(at, str) else at
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M:%S}"


@register.filter
def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@register.filter
def pairs(mapping: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """In a template, `.items` would find a merchant's own key named items."""
    return list(mapping.items())
