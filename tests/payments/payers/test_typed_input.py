"""Phones, codes and emails as people type and paste them, at each place that takes one."""

import io

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from payments.models import Attempt, Payment
from payments.payers.phones import read_phone
from payments.reports.search import payment_ids
from payments.upkeep.erasure.payer import read_payer
from providers.registry import foreign_sandbox_phones, sandbox_phones
from providers.simulator import OTP
from tests.support.control import publish, rule
from tests.support.dashboard import Dashboard
from tests.support.digits import ZEROS, written
from tests.support.forms import form_on, submit
from tests.support.world import BODY, PHONE

UNSEEN = "\u200b\u200d\u200f\u2060\ufeff\u00ad\u061c\u202c\u034f\ufe0f\u3164\u2800\x7f"
MOBILE, LANDLINE = "77 345 67 80", "33 821 45 67"
SENEGAL = {"amount": 5000, "payment_method": "PAYIN_ORANGE_SN"}


def at_checkout(world, payment, **fields):
    url = world.read(payment)["checkout_url"]
    reply = Client().post(url, form_on(Client().get(url)) | fields, HTTP_ACCEPT_LANGUAGE="en")
    world.work()
    return reply


@pytest.mark.parametrize("script", ZEROS)
def test_a_phone_is_read_in_any_scripts_digits(script):
    for typed in (MOBILE, f"+221 {MOBILE}", f"00221\u2212{MOBILE}"):
        read = read_phone(written(typed, script), country="SN", is_sandbox=False)
        assert read == "+221773456780"


def test_what_cannot_be_seen_is_taken_out_of_a_phone_and_an_email(world):
    for mark in UNSEEN:
        customer = {
            "phone": f"{mark}+225 07{mark}00000001 {mark}",
            "email": f"{mark} a{mark}wa@example.com{mark}",
        }
        stored = world.read(world.create(customer=customer))["customer"]
        assert (stored["phone"], stored["email"]) == (PHONE, "awa@example.com"), ascii(mark)


def test_an_email_with_nothing_to_see_counts_as_none(world):
    blank, absent = world.create(customer={"phone": PHONE, "email": "\u200b"}), world.create()

    assert world.read(blank)["customer"] == world.read(absent)["customer"]


def test_a_card_number_is_refused_in_any_script(world):
    token = {"provider": "stripe", "value": written("4242 4242 4242 4242")}

    reply = world.api.post("/v1/payments", BODY | {"token": token})

    assert list(reply.json()["error"]["fields"]) == ["token.value"]


@pytest.mark.parametrize("door", ["create", "authenticate", "checkout"])
def test_a_code_is_read_in_any_scripts_digits(world, door):
    world.route("hub2")
    code = f"\u200f{written(OTP)}\u200b"

    payment = world.pay(otp=code if door == "create" else None)
    if door == "authenticate":
        world.act(payment, "authenticate", {"otp": code})
    elif door == "checkout":
        at_checkout(world, payment, otp=f"{code[:4]}\u00a0{code[4:]}")

    assert world.status(payment) == "succeeded"


@pytest.mark.parametrize(
    ("typed", "country", "cause"),
    [
        (LANDLINE, "SN", "a landline"),
        ("27 21 23 45 67", "CI", "a landline"),
        ("020 2012345", "KE", "a landline"),
        ("0800 223456", "KE", "not a mobile number"),
    ],
)
def test_only_a_mobile_can_have_a_wallet(typed, country, cause):
    assert read_phone(typed, country=country, is_sandbox=True).endswith(typed[-2:])
    with pytest.raises(ValueError, match=cause):
        read_phone(typed, country=country, is_sandbox=True, mobile_only=True)


def test_sandbox_numbers_and_those_that_may_be_mobiles_pass():
    for phone in (*sandbox_phones(), *foreign_sandbox_phones(), "+12015550123"):
        assert read_phone(phone, country="", is_sandbox=True, mobile_only=True) == phone


def test_a_landline_is_refused_for_mobile_money_before_any_call(world):
    for path in ("/v1/payments", "/v1/routing/preview"):
        reply = world.api.post(path, SENEGAL | {"customer": {"phone": LANDLINE}})
        assert "landline" in reply.json()["error"]["fields"]["customer.phone"][0]
    sample = SENEGAL | {"policy": "active", "customer_phone": LANDLINE}

    assert "landline" in Dashboard(world.merchant).read("tester/", **sample)
    assert not Payment.objects.exists()


def test_a_card_payer_may_give_a_landline(world):
    world.connect("stripe")

    payment = world.create(LANDLINE, "PAYIN_CARD_GLOBAL", country="SN", currency="XOF")

    assert world.read(payment)["customer"]["phone"] == "+221338214567"


def test_checkout_wants_a_mobile_though_the_session_had_a_landline(world):
    session = {"amount": 5000, "country": "SN", "customer": {"phone": LANDLINE}}
    payment = world.api.post("/v1/checkout-sessions", session).json()["data"]["id"]

    refused = at_checkout(world, payment, method="PAYIN_ORANGE_SN")
    assert "Enter a valid mobile number" in refused.text
    assert not Attempt.objects.exists()

    at_checkout(world, payment, method="PAYIN_ORANGE_SN", phone=written(MOBILE) + "\u200b")
    assert world.attempt(payment).phone == "+221773456780"


def test_both_searches_read_what_was_pasted(world):
    payment = world.create(reference="A-17", customer={"phone": PHONE, "email": "awa@example.com"})
    odd, dashboard = world.create("0700000002", reference="B\u200b2"), Dashboard(world.merchant)

    for typed, found in [
        (written("07 00 00 00 01"), {payment}),
        (f"\u200e{payment}\u200b", {payment}),
        (written("A-17") + "\ufeff", {payment}),
        ("B\u200b2", {odd}),
        ("\u200b", set()),
    ]:
        page = dashboard.read("payments/", q=typed)
        assert {each for each in (payment, odd) if each in page} == found, ascii(typed)
        assert payment_ids(typed) == found, ascii(typed)
    assert payment in dashboard.read("payments/", q="awa@example.com\u200b")


def test_rules_and_the_staffs_sample_read_what_was_pasted(world, staff):
    when = [("phone_prefix", "equals", written("+22507")), ("email_domain", "equals", "a.ci")]
    publish(rule("block_provider", "paiementpro", when=when, name="Pasted"))
    sample = {"merchant": world.merchant.pk, "environment": "sandbox"}
    sample |= {"phone": written(PHONE) + "\u200e", "email": "\u200bawa@a.ci"}

    assert "“Pasted” of the platform matched" in submit(staff, "/admin/try-a-payment/", sample).text
    assert world.preview(customer={"phone": PHONE, "email": "awa@a.ci"})["provider"] == "pawapay"


def test_erasure_finds_an_email_that_was_stored_or_typed_with_a_hidden_character(world):
    payment, _other = world.create(), world.create()
    Payment.objects.filter(pk=payment).update(email="Awa@example.com\u200b")

    for typed in ("awa@example.com", "\u200eawa@example.com"):
        assert read_payer(typed).payment_ids() == [payment]


def test_a_merchants_name_takes_no_control_character(catalogue):
    with pytest.raises(CommandError, match="name: It holds a control character"):
        call_command("create_merchant", "Shop\x1b[2J", stdout=io.StringIO())
