"""Hosted checkout, with no JavaScript."""

import re

import pytest
from babel.messages.pofile import read_po
from django.conf import settings
from django.test import Client
from django.utils import translation

from payments import tasks
from payments.checkout.language import local_amount
from payments.desk.reviews import close_review
from payments.models import Attempt, Payment, Review
from providers.money import Money
from providers.simulator import OTP, Fault
from routing.models import PayinMethod
from tests.support.checkout import MTN, Payer
from tests.support.control import override, publish, rule
from tests.support.forms import form_on
from tests.support.threads import at_once


@pytest.fixture
def payer(world):
    world.route("pawapay", "hub2", method="PAYIN_MTN_CI")
    return Payer(world, return_url="https://shop.example/thanks")


def test_one_address_lasts_from_the_choice_through_a_fallback_to_the_shop(world, payer):
    assert (world.read(payer.id)["payment_method"], world.attempts(payer.id)) == (None, [])
    world.sim.set_fault("pawapay", Fault.DOWN)

    assert payer.send(**MTN).status_code == 303
    assert payer.heading() == "Approve on your phone"
    world.approve(payer.id)

    assert payer.heading() == "Payment received"
    assert 'href="https://shop.example/thanks"' in payer.page().text
    assert world.attempts(payer.id) == [("pawapay", "failed"), ("hub2", "succeeded")]
    assert world.read(payer.id)["customer"]["phone"] == "+2250500000001"


def test_reloading_or_picking_another_method_starts_nothing_while_one_is_pending(world, payer):
    choice = payer.page()
    payer.send(choice, **MTN)

    payer.page()
    payer.send(choice, method="PAYIN_WAVE_CI", phone="0700000001")
    payer.send(choice, method="PAYIN_WAVE_CI", phone="0700000001", round=1)
    payer.send(choose_again="", round=1)

    assert world.attempts(payer.id) == [("pawapay", "pending")]
    assert payer.heading() == "Approve on your phone"


def test_a_form_sent_several_times_at_once_starts_one_attempt(world, payer):
    form = form_on(payer.page()) | MTN

    at_once(*[lambda: Client().post(payer.url, form)] * 4)

    assert Attempt.objects.count() == 1


def test_an_unknown_outcome_offers_no_second_try(world, payer):
    world.sim.set_fault("pawapay", Fault.DROP_CONNECTION)

    payer.send(**MTN)

    assert (payer.heading(), payer.methods()) == ("Confirming your payment", [])


def test_after_a_decline_the_payer_tries_again_and_the_merchant_hears_of_one_sale(world, payer):
    first_form = payer.page()
    payer.send(**MTN)
    payer.decline()
    assert "The payment was not approved. You can try again." in payer.page().text
    assert world.status(payer.id) == "pending"
    payer.send(first_form, **MTN)  # a slow duplicate of the first
    assert len(world.attempts(payer.id)) == 1

    world.clock.shift(600)
    payer.send(**MTN)
    world.approve(payer.id)

    assert world.attempts(payer.id) == [("pawapay", "failed"), ("pawapay", "succeeded")]
    assert world.events(payer.id) == ["payment.succeeded"]


def test_a_late_success_of_an_earlier_try_is_the_sale(world, payer):
    payer.send(method="PAYIN_WAVE_CI", phone="0700000001")
    payer.decline()
    payer.send(**MTN)

    world.sim.debit_late("paiementpro", world.attempt(payer.id, 1).reference)
    world.work()

    sale = world.read(payer.id)
    assert (sale["status"], sale["payment_method"], sale["customer"]["phone"]) == (
        "succeeded",
        "PAYIN_WAVE_CI",
        "+2250700000001",
    )


def test_tries_are_limited(world, payer):
    for _ in range(5):
        payer.send(**MTN)
        payer.decline()

    assert (payer.heading(), world.events(payer.id)) == (
        "Payment not completed",
        ["payment.failed"],
    )


def test_a_session_that_nobody_pays_expires(world, payer):
    form = payer.page()
    world.clock.shift(3601)
    payer.send(form, **MTN)
    tasks.expire_sessions()

    assert (world.read(payer.id)["failure"]["code"], world.attempts(payer.id)) == ("expired", [])


@pytest.mark.parametrize("merchant", ["waits", "cancels", "asks again"])
def test_a_declined_payment_can_be_retried_unless_the_merchant_has_moved_on(world, merchant):
    payer = Payer(world, world.pay(reference="order-7"))
    payer.decline()
    form = payer.page()
    assert (world.status(payer.id), payer.methods()) == ("failed", ["PAYIN_ORANGE_CI"])
    if merchant == "cancels":
        world.act(payer.id, "cancel")
    if merchant == "asks again":
        world.create(reference="order-7")

    payer.send(form, method="PAYIN_ORANGE_CI")

    assert len(world.attempts(payer.id)) == (2 if merchant == "waits" else 1)


def test_the_code_is_asked_for_and_a_mistyped_one_is_not_sent(world):
    world.route("hub2")
    payer = Payer(world, world.pay())
    assert payer.heading() == "Enter your code"
    assert "letters or digits only" in payer.send(otp="12-34").text

    payer.send(otp=f"{OTP[:3]} {OTP[3:]}")

    assert payer.heading() == "Payment received"


def test_the_payer_can_pay_another_way_once_the_first_is_canceled(world):
    world.connect("stripe")
    payer = Payer(world)
    payer.send(method="PAYIN_CARD_GLOBAL")
    world.sim.set_fault("stripe", Fault.DOWN)
    payer.send(choose_again="")
    assert payer.heading() == "Confirming your payment"

    world.sim.set_fault("stripe", Fault.NONE)
    world.wait(5)

    assert payer.heading() == "How will you pay?"
    assert not world.sim.approve("stripe", world.attempt(payer.id).reference)


def test_it_lists_only_what_the_policy_allows_and_can_route_now(world):
    publish(
        rule(
            "block_payment",
            when=[("operator", "equals", "Moov"), ("metadata.plan", "equals", "free")],
        ),
        checkout_methods=["PAYIN_WAVE_CI"],
    )
    payer = Payer(world, metadata={"plan": "free"})
    override("disable", method_id=PayinMethod.objects.get(code="PAYIN_MTN_CI").pk)

    assert payer.methods() == ["PAYIN_WAVE_CI", "PAYIN_ORANGE_CI"]
    assert "Choose a way to pay" in payer.send(method="PAYIN_MOOV_CI", phone="0100000001").text


def test_the_payer_chooses_among_the_countries_that_take_the_currency(world):
    payer = Payer(world, country=None, currency="XOF")
    countries = re.findall(r"\?country=([A-Z]+)", payer.page().text)
    assert {"CI", "SN", "BJ"} <= set(countries)
    assert not {"GH", "CM"} & set(countries)

    senegal = payer.page(country="SN")
    refused = payer.send(senegal, method="PAYIN_ORANGE_SN", phone="+2250700000001")
    assert (refused.status_code, form_on(refused)["phone"]) == (400, "+2250700000001")
    payer.send(senegal, method="PAYIN_ORANGE_SN", phone="77 123 45 67")

    assert world.read(payer.id)["country"] == "SN"


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        ({"amount": 1}, 400, "invalid_request"),
        ({"amount": 1, "currency": "JPY"}, 422, "payment_method_unavailable"),
    ],
)
def test_a_session_that_cannot_be_paid_is_not_stored(world, body, status, code):
    response = world.api.post("/v1/checkout-sessions", body)

    assert (response.status_code, response.json()["error"]["code"]) == (status, code)
    assert not Payment.objects.exists()


def test_the_language_is_the_payers_choice_then_the_browsers_then_the_countrys(payer):
    assert payer.heading(language="de, en;q=0.5") == "How will you pay?"
    assert payer.heading(language="de").startswith("Comment voulez-vous payer")

    payer.page(lang="fr")

    assert '<html lang="fr">' in payer.page(language="en").text


@pytest.mark.parametrize(
    ("language", "money", "country", "shown"),
    [
        ("fr", Money(5000, "XOF"), "CI", "5 000 F CFA"),
        ("en", Money(5000, "XOF"), "BF", "F CFA 5,000"),
        ("en", Money(123450, "GHS"), "GH", "GH₵1,234.50"),
        ("fr", Money(123450, "USD"), "KE", "1 234,50 $US"),
        ("fr", Money(150, "MGA"), "MG", "1,5 Ar"),
    ],
)
def test_amounts_follow_the_locale_and_are_never_rounded(language, money, country, shown):
    with translation.override(language):
        assert re.sub(r"\s", " ", local_amount(money, country)) == shown


def test_every_sentence_has_its_french_compiled():
    sources = [
        *(settings.CHECKOUT / "templates/checkout").glob("*.html"),
        *(settings.CHECKOUT / "payments/checkout").glob("*.py"),
    ]
    used = {
        each
        for path in sources
        for each in re.findall(r'(?:translate |\b_\()"(.*?)"', path.read_text())
    }
    with (settings.CHECKOUT / "payments/locale/fr/LC_MESSAGES/django.po").open("rb") as file:
        french = {message.id: message.string for message in read_po(file) if message.id}

    assert len(used) > 40
    assert used <= french.keys()
    with translation.override("fr"):
        assert {each: translation.gettext(each) for each in french} == french


def test_a_page_is_small_loads_nothing_and_keeps_the_merchants_text_as_text(world):
    page = Payer(world, country=None, currency="XOF", description="</p><script>1</script>").page()

    assert len(page.content) < 10_000
    assert not re.search(r"src=|<link(?! rel=\"icon\" href=\"data:)|url\(|<script>", page.text)
    assert "default-src 'none'" in page["Content-Security-Policy"]
    assert page["Referrer-Policy"] == "no-referrer"


def test_no_retry_is_offered_for_an_order_that_an_older_payment_has_paid(world):
    first = Payer(world, world.pay(reference="order-1"))
    first.decline()
    world.clock.shift(1)
    second = Payer(world, world.pay(reference="order-1"))
    second.decline()
    assert second.methods() == ["PAYIN_ORANGE_CI"]

    world.sim.debit_late("paiementpro", world.attempt(first.id).reference)
    world.work()

    assert (world.status(first.id), second.methods()) == ("succeeded", [])


def test_a_release_from_review_covers_one_try(world):
    payer = Payer(world, risk={"level": "high"})
    payer.send(**MTN)
    close_review(review=Review.objects.get(), status="released")
    world.work()
    payer.decline()

    payer.send(**MTN)

    assert (Review.objects.filter(status="waiting").count(), Attempt.objects.count()) == (1, 1)


def test_countries_are_in_the_languages_alphabetical_order(world):
    page = Payer(world, country=None, currency="XOF").page(language="fr").text

    assert page.index("Bénin") < page.index("Burkina Faso")
