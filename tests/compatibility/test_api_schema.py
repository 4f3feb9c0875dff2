"""The committed schema is the served one, and breaks no release's clients."""

import json

import pytest
from django.test import Client

from tests.compatibility.breaking import breaking_changes
from tests.compatibility.releases import RELEASES, SCHEMA

REMAKE = "python manage.py spectacular --format openapi-json --file docs/openapi.json"
GONE = object()
LIST, CREATE = "paths|/v1/payments|get", "paths|/v1/payments|post"
IN, OUT = "components|schemas|PaymentRequest", "components|schemas|Payment"
NESTED_IN, NESTED_OUT = "components|schemas|CustomerRequest", "components|schemas|NextAction"


def test_the_committed_schema_is_the_one_served(catalogue):
    is_current = Client().get("/v1/schema").json() == json.loads(SCHEMA.read_text())

    assert is_current, f"docs/openapi.json is stale. Run: {REMAKE}"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_breaks_a_client_of_a_release(release):
    frozen = json.loads((release / "openapi.json").read_text())

    assert breaking_changes(frozen, json.loads(SCHEMA.read_text())) == []


def changes_after(path, value):
    """Edit our real schema at one place. A parameter goes by its name."""
    old, new = (json.loads(SCHEMA.read_text()) for _ in range(2))
    old["paths"] = {"/v1/payments": old["paths"]["/v1/payments"]}
    node, (*steps, last) = new, path.split("|")
    for step in steps:
        node = node[place(node, step)]
    last = place(node, last)
    if value is GONE:
        del node[last]
    else:
        node[last] = value(node[last]) if callable(value) else value
    return breaking_changes(old, new)


def place(node, step):
    if isinstance(node, dict):
        return step
    return int(step) if step.isdecimal() else [each["name"] for each in node].index(step)


def plus(item):
    return lambda items: [*items, item]


def parameter(**fields):
    return plus({"in": "query", "name": "shop", "schema": {"type": "string"}, **fields})


BREAKING = [
    ("paths|/v1/payments", GONE, "POST /v1/payments: the route is removed"),
    (LIST, GONE, "GET /v1/payments: the route is removed"),
    (f"{LIST}|security", [{"oauth": []}], "a way to authenticate is removed"),
    (f"{LIST}|parameters|status", GONE, "query status: the parameter is removed"),
    (f"{LIST}|parameters|date|required", True, "query date: it is now required"),
    (f"{LIST}|parameters", parameter(required=True), "query shop: it is now required"),
    (f"{LIST}|parameters|limit|schema|maximum", 50, "query limit: maximum narrows it"),
    (f"{LIST}|parameters|limit|schema|default", 10, "query limit: the default has changed"),
    (f"{CREATE}|responses|422", GONE, "status 422 is removed"),
    (f"{CREATE}|responses|201|content", {}, "201: application/json is removed"),
    (f"{IN}|properties|reference", GONE, "body.reference: the field is removed"),
    (f"{IN}|properties|reference|readOnly", True, "body.reference: the field is removed"),
    (f"{IN}|required", plus("currency"), "body.currency: it is now required"),
    (f"{IN}|properties|amount|type", "string", "body.amount: the type was integer, and is string"),
    (f"{IN}|properties|amount|minimum", 100, "body.amount: minimum narrows it"),
    (f"{IN}|properties|language|enum", ["en"], "body.language: the value fr is removed"),
    (f"{IN}|properties|currency|enum", ["XOF"], "body.currency: enum narrows it"),
    (f"{IN}|properties|otp|pattern", "^[0-9]+$", "body.otp: pattern narrows it"),
    (f"{IN}|properties|metadata|additionalProperties", False, "additionalProperties narrows it"),
    (f"{IN}|properties|metadata|additionalProperties", {"type": "string"}, "metadata[]: the type"),
    (
        "components|schemas|CustomerRequest|properties|email|oneOf|1",
        GONE,
        "body.customer.email: one of its forms has changed",
    ),
    (f"{NESTED_IN}|properties|phone|maxLength", 10, "body.customer.phone: maxLength narrows it"),
    (f"{OUT}|properties|provider", GONE, "200.data[].provider: the field is removed"),
    (f"{OUT}|properties|status|enum|0", GONE, "201.data.status: the value pending is removed"),
    (f"{OUT}|properties|amount|type", "number", "data.amount: the type was integer, and is number"),
    (f"{OUT}|properties|created_at|format", "date", "the format was date-time, and is date"),
    (f"{OUT}|properties|currency|nullable", True, "data.currency: null is now possible"),
    (f"{OUT}|required|0", GONE, "data.amount: it may now be absent"),
    (f"{NESTED_OUT}|properties|type", GONE, "data.next_action.type: the field is removed"),
]
HARMLESS = [
    ("paths|/v1/payouts", {"get": {"responses": {}}}),
    (f"{CREATE}|responses|503", {"description": "Come back later"}),
    (f"{LIST}|parameters", parameter()),
    (f"{IN}|properties|note", {"type": "string"}),
    (f"{IN}|properties|reference|maxLength", 1000),
    (f"{IN}|properties|reference|nullable", True),
    (f"{IN}|properties|language|enum", plus("pt")),
    (f"{IN}|required", ["amount"]),
    (f"{OUT}|properties|fee", {"type": "integer"}),
    (f"{OUT}|properties|provider|nullable", False),
    (f"{OUT}|properties|id|description", "Reworded."),
]


@pytest.mark.parametrize(("path", "value", "words"), BREAKING, ids=[each[2] for each in BREAKING])
def test_a_breaking_change_is_caught(path, value, words):
    assert words in "\n".join(changes_after(path, value))


@pytest.mark.parametrize(("path", "value"), HARMLESS, ids=[each[0] for each in HARMLESS])
def test_an_addition_passes(path, value):
    assert changes_after(path, value) == []
