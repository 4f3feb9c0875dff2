"""Reads a rule's parts as people and programs write them. Raises ValueError with the cause."""

import re
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from foundation.text import ascii_digits, suggestion
from providers.money import EXPONENTS
from routing.countries import COUNTRIES
from routing.engine.conditions import Condition, as_number, compile_pattern
from routing.engine.fields import FIELDS, METADATA, OPERATORS, ORDER, BadValue, Field, field_named
from routing.engine.policy import TARGETED_ACTIONS, Action, Target

MAX_CONDITIONS, MAX_TARGETS, MAX_VALUES, MAX_LENGTH = 20, 10, 500, 200
MAX_PATTERN_SIZE = 1000  # RE2 instructions
LISTS = ("in", "not_in", "between")
KNOWN_VALUES = {
    "country": COUNTRIES,
    "ip_country": COUNTRIES,
    "card_issuer_country": COUNTRIES,
    "currency": EXPONENTS,
}
# What a target's number means, and its range.
NUMBERS: dict[str, tuple[str, int, int]] = {
    Action.SPLIT: (gettext_noop("its weight"), 1, 10_000),
    Action.BOOST: (gettext_noop("its points"), -100, 100),
}


def read_conditions(rows: Any) -> tuple[Condition, ...]:
    conditions = []
    for number, row in enumerate(_rows(rows, _("conditions"), MAX_CONDITIONS), start=1):
        try:
            conditions.append(_condition(**_parts(row, "field", "operator", "value")))
        except ValueError as error:
            cause = _(error.words).format(**error.values) if isinstance(error, BadValue) else error
            raise ValueError(
                _("Condition {number}: {cause}").format(number=number, cause=cause)
            ) from None
    return tuple(conditions)


def write_conditions(conditions: Sequence[Condition]) -> list[dict[str, Any]]:
    rows = []
    for each in conditions:
        is_number = field_named(each.field).kind == "number"
        values: list[Any] = [int(value) if is_number else value for value in each.values]
        value: Any = values if each.operator in LISTS else next(iter(values), None)
        if each.operator == "matches_regex" and _pattern(value.strip()) != value:
            value = f"/{value}/"  # or reading it again would trim it
        rows.append({"field": each.field, "operator": each.operator, "value": value})
    return rows


def stored_conditions(rows: Sequence[dict[str, Any]]) -> tuple[Condition, ...]:
    """What `write_conditions` wrote. Not checked again: a newer check must not stop routing."""
    conditions = []
    for row in rows:
        value = _pattern(row["value"]) if row["operator"] == "matches_regex" else row["value"]
        values = value if isinstance(value, list) else [] if value is None else [value]
        conditions.append(Condition(row["field"], row["operator"], tuple(map(str, values))))
    return tuple(conditions)


def read_targets(action: str, rows: Any) -> tuple[Target, ...]:
    rows = _rows(rows, _("targets"), MAX_TARGETS)
    if bool(rows) != (action in TARGETED_ACTIONS):
        problem = (
            _("{action} takes no provider account.")
            if rows
            else _("{action} needs a provider account.")
        )
        raise ValueError(problem.format(action=action))
    if action == Action.SPLIT and len(rows) < 2:
        raise ValueError(_("A split needs two provider accounts or more."))
    targets = tuple(_target(action, **_parts(row, "account", "value")) for row in rows)
    if len({target.account for target in targets}) < len(targets):
        raise ValueError(_("A provider account is listed twice."))
    return targets


def write_targets(targets: Sequence[Target]) -> list[dict[str, Any]]:
    return [{"account": target.account, "value": target.value or None} for target in targets]


def stored_targets(rows: Sequence[dict[str, Any]]) -> tuple[Target, ...]:
    return tuple(Target(row["account"], row.get("value") or 0) for row in rows)


def _pattern(typed: str) -> str:
    slashed = re.fullmatch(r"/(.+)/i?", typed)
    return slashed[1] if slashed else typed


def _rows(rows: Any, name: str, limit: int) -> list[Any]:
    if not isinstance(rows, list) or len(rows) > limit:
        raise ValueError(
            _("Must be a list of at most {limit} {name}.").format(limit=limit, name=name)
        )
    return rows


def _parts(row: Any, *names: str) -> dict[str, Any]:
    if not isinstance(row, dict) or not row.keys() <= set(names):
        raise ValueError(
            _("Must be an object with {names}, and nothing else.").format(names=", ".join(names))
        )
    return {name: row.get(name) for name in names}


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float | None):
        raise ValueError(_("Takes one value here, not a list or an object."))
    text = "" if value is None else str(value).strip()
    if len(text) > MAX_LENGTH or not text.isprintable():
        raise ValueError(
            _("A value is at most {most} printable characters.").format(most=MAX_LENGTH)
        )
    return text


def _condition(field: Any, operator: Any, value: Any) -> Condition:
    name, operator = _field_name(_text(field)), _text(operator).lower()
    spec = field_named(name)
    if operator not in OPERATORS:
        raise ValueError(
            _("Unknown operator {operator}.{hint}").format(
                operator=repr(operator), hint=suggestion(operator, OPERATORS)
            )
        )
    if operator not in spec.operators:
        raise ValueError(
            _("{name} cannot take {operator}. It takes {operators}.").format(
                name=name, operator=operator, operators=", ".join(spec.operators)
            )
        )
    values = tuple(_value(name, spec, operator, typed) for typed in _typed_values(operator, value))
    if operator == "between":
        _check_range(name, spec, *values)
    return Condition(name, operator, values)


def _field_name(typed: str) -> str:
    if typed.lower().startswith(METADATA) and (key := typed[len(METADATA) :].strip()):
        return METADATA + key
    if typed.lower() not in FIELDS:
        hint = suggestion(typed.lower(), [*FIELDS, f"{METADATA}KEY"])
        raise ValueError(_("Unknown field {typed}.{hint}").format(typed=repr(typed), hint=hint))
    return typed.lower()


def _typed_values(operator: str, value: Any) -> list[str]:
    if operator in LISTS and isinstance(value, str):
        value = [each.replace(r"\,", ",") for each in re.split(r"(?<!\\),", value)]
    listed = value if operator in LISTS and isinstance(value, list) else [value]
    values = list(filter(None, map(_text, listed)))
    if operator == "is_missing":
        if values:
            raise ValueError(_("is_missing takes no value."))
    elif operator == "between" and len(values) != 2:
        raise ValueError(_("between takes two values: the lowest and the highest."))
    elif not 1 <= len(values) <= MAX_VALUES:
        raise ValueError(
            _("{operator} needs a value, and takes at most {most}.").format(
                operator=operator, most=MAX_VALUES
            )
        )
    return values


def _value(name: str, spec: Field, operator: str, typed: str) -> str:
    if operator == "matches_regex":
        if compile_pattern(_pattern(typed)).programsize > MAX_PATTERN_SIZE:
            raise ValueError(_("That pattern is too complex to run on every payment."))
        return _pattern(typed)
    if spec.kind in ("number", "prefix"):
        typed = ascii_digits(typed)
    if operator == "contains" or (operator == "starts_with" and name != "phone_prefix"):
        return typed
    if spec.kind == "any" and operator in ORDER and as_number(typed) is None:
        raise ValueError(_("{typed} is not a number.").format(typed=repr(typed)))
    value = spec.read(typed)
    if name in KNOWN_VALUES and value not in KNOWN_VALUES[name]:
        problem = (
            _("{typed} is not a known currency.")
            if name == "currency"
            else _("{typed} is not a known country.")
        )
        raise ValueError(problem.format(typed=repr(typed)))
    return value


def _check_range(name: str, spec: Field, low: str, high: str) -> None:
    if spec.kind == "prefix" and len(low) != len(high):
        raise ValueError(_("Both ends of a BIN range need the same number of digits."))
    if name != "hour" and float(low) > float(high):
        raise ValueError(
            _("The range runs backwards: {low} is above {high}.").format(low=low, high=high)
        )


def _target(action: str, account: Any, value: Any) -> Target:
    account, typed = _text(account).lower(), _text(value)
    if not re.fullmatch(r"[a-z0-9_-]+(/[a-z0-9_-]+)?", account):
        raise ValueError(
            _("{account} is not a provider account such as pawapay or pawapay/spare.").format(
                account=repr(account)
            )
        )
    if action not in NUMBERS:
        if typed:
            raise ValueError(
                _("{account}: {action} takes no weight or points.").format(
                    account=account, action=action
                )
            )
        return Target(account)
    meaning, low, high = NUMBERS[action]
    if (
        not re.fullmatch(r"[+-]?[0-9]{1,6}", typed)
        or not low <= int(typed) <= high
        or not int(typed)
    ):
        raise ValueError(
            _("{account}: give {meaning}, a whole number from {low} to {high}, not 0.").format(
                account=account, meaning=_(meaning), low=low, high=high
            )
        )
    return Target(account, int(typed))
