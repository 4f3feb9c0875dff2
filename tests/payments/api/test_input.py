"""Bad input gets a 400 that names the field and the cause, and nothing is stored or sent."""

import codecs
import json

import pytest

from merchants.models import IdempotencyKey
from payments.models import Payment
from payments.payers.phones import read_phone
from routing.models import RouteDecision
from tests.support.world import BODY, PHONE, Api

CARD = {"payment_method": "PAYIN_CARD_GLOBAL"}


def refusal(world, body):
    response = world.api.post("/v1/payments", body, **{"Idempotency-Key": "k"})
    assert response.status_code == 400
    assert not any(model.objects.exists() for model in (Payment, RouteDecision, IdempotencyKey))
    assert world.take_messages() == []
    return response.json()["error"]


@pytest.mark.parametrize(
    ("change", "field", "cause"),
    [
        *[({"amount": bad}, "amount", "integer") for bad in (50.5, 5000.0, True, "5000", [1])],
        ({"amount": 0}, "amount", "at least 1"),
        ({"amount": -5}, "amount", "at least 1"),
        ({"amount": 10**30}, "amount", "at most"),
        ({"amount": None}, "amount", "null"),
        ({"payment_method": "PAYIN_ORANG_CI"}, "payment_method", "Did you mean PAYIN_ORANGE_CI?"),
        ({"payment_method": 7}, "payment_method", "string"),
        ({"currency": "GHS"}, "currency", "takes XOF, not GHS"),
        ({"currency": "CFA"}, "currency", "ISO 4217"),
        ({"payment_method": "PAYIN_AIRTEL_CD", "currency": "EUR"}, "currency", "CDF or USD"),
        (CARD, "currency", "Required"),
        ({"country": "SN"}, "country", "is in CI, not SN"),
        ({"customer": {}}, "customer.phone", "Required"),
        ({"customer": "me"}, "customer", "dictionary"),
        ({"customer": {"phone": "+221771234567"}}, "customer.phone", "is in Senegal"),
        ({"customer": {"phone": "0700"}}, "customer.phone", "10 digits"),
        ({"customer": {"phone": "07CALLME01"}}, "customer.phone", "digits"),
        ({"customer": {"phone": 700000001}}, "customer.phone", "string"),
        ({"customer": {"phone": PHONE, "email": "x"}}, "customer.email", "valid email"),
        ({"customer": {"phone": PHONE, "ip": "x"}}, "customer.ip", "IPv4"),
        ({"customer": {"phone": PHONE, "fone": 1}}, "customer.fone", "Did you mean phone?"),
        ({"ammount": 1}, "ammount", "Unknown field"),
        ({"reference": "a\x00b"}, "reference", "NUL"),
        ({"reference": "x" * 256}, "reference", "255"),
        ({"metadata": {"a": ["\x00"]}}, "metadata.a.0", "NUL"),
        ({"metadata": {"\x00": 1}}, "metadata", "NUL"),
        ({"metadata": {"a": "\ud800"}}, "metadata.a", "surrogate"),
        ({"metadata": {"a": float("nan")}}, "metadata.a", "finite"),
        ({"metadata": {"a": "x" * 1000}}, "metadata.a", "at most 1000"),
        ({"metadata": []}, "metadata", "dictionary"),
        ({"return_url": "javascript:alert(1)"}, "return_url", "valid URL"),
        ({"capture_method": "later"}, "capture_method", "automatic, manual"),
        ({"otp": "12 34"}, "otp", "digits or letters"),
        ({"card": {"number": "4242424242424242"}}, "card.number", "Unknown field"),
        ({"card": {"bin": "4242424242424242"}}, "card.bin", "6 or 8 digits"),
        ({"token": {"provider": "stripe", "value": "4242 4242 4242 4242"}}, "token.value", "card"),
    ],
)
def test_a_bad_field_is_named_with_its_cause(world, change, field, cause):
    error = refusal(world, json.dumps(BODY | change))

    assert cause in " ".join(error["fields"][field])
    assert field in error["message"]
    assert "4242" not in error["message"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"amount": 5000,', "line 1 column 17"),
        (b'{"amount": "\xe9"}', "not UTF-8"),
        (b"[]", "must be an object"),
        (b'{"amount": 1, "amount": 2}', "'amount' is given twice"),
        (b'{"amount": ' + b"9" * 5000 + b"}", "too many digits"),
        (b"[" * 50_000, "levels deep"),
        (b'{"metadata":' * 20 + b"1" + b"}" * 20, "levels deep"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_broken_json_says_what_is_broken(world, body, cause):
    error = refusal(world, body)

    assert error["code"] == "invalid_json"
    assert cause in error["message"]


def test_an_oversized_body_is_refused(world):
    response = world.api.post("/v1/payments", BODY | {"metadata": {"a": "x" * 300_000}})

    assert (response.status_code, response.json()["error"]["code"]) == (413, "body_too_large")


def test_case_spaces_nulls_snake_case_and_a_byte_order_mark_are_accepted(world):
    body = {
        "amount": 5000,
        "payment_method": " payin_Orange_ci ",
        "currency": "xof ",
        "country": " ci",
        "reference": None,
        "customer": {"phone": "07.00.00.00.01", "first_name": "Test", "lastName": "Payer"},
    }

    response = world.api.post("/v1/payments/", codecs.BOM_UTF8 + json.dumps(body).encode())

    payment = response.json()["data"]
    assert (payment["payment_method"], payment["currency"]) == ("PAYIN_ORANGE_CI", "XOF")
    assert payment["customer"].items() >= {"phone": PHONE, "firstName": "Test"}.items()


@pytest.mark.parametrize(
    ("typed", "country", "stored"),
    [
        ("07 00 00 00 01", "CI", PHONE),
        ("00225 07-00-00-00-01", "CI", PHONE),
        ("2250700000001", "CI", PHONE),
        ("\u202a(+225)\u00a00700000001\u202c", "CI", PHONE),
        ("0195123456", "BJ", "+2290195123456"),
        ("+2290195123456", "BJ", "+2290195123456"),
        ("0703 456789", "KE", "+254703456789"),
        ("00254703456789", "KE", "+254703456789"),
        ("00225 0700000001", "", PHONE),
    ],
)
def test_phones_are_read_as_people_type_them(typed, country, stored):
    assert read_phone(typed, country=country, is_sandbox=False) == stored


@pytest.mark.parametrize("typed", ["+229195123456", "+22995123456"])
def test_a_short_or_old_benin_number_is_refused_with_the_cause(typed):
    with pytest.raises(ValueError, match=r"10 digits after \+229, as in \+22901"):
        read_phone(typed, country="BJ", is_sandbox=True)


def test_sandbox_numbers_pass_only_in_the_sandbox_and_in_their_country(world):
    benin = BODY | {"payment_method": "PAYIN_MTN_BJ", "customer": {"phone": "22951345789"}}
    elsewhere = benin | {"payment_method": "PAYIN_MTN_CI"}

    assert world.api.post("/v1/payments", benin).status_code == 201
    assert world.api.post("/v1/payments", elsewhere).status_code == 400
    assert Api(world.merchant, "production").post("/v1/payments", benin).status_code == 400
