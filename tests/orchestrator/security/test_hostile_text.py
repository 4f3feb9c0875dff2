"""Checkout links stay secret, and merchants' and providers' text stays text."""

import logging
import re
from html.parser import HTMLParser

import pytest
from django.test import Client

from orchestrator.observability.logs import JsonFormatter, PlainFormatter
from payments.models import Payment
from providers.outcomes import Failure
from tests.support.control import rule
from tests.support.dashboard import Dashboard
from tests.support.world import BODY, PHONE

SHORT = "\"'><x-bad x-bad=1>"
TEXT = f"{SHORT}</title></script>{{{{7*7}}}}%s\r\nX-Bad: 1\u2028\x1b[2J"
SHOP = f"https://shop.example/?{SHORT.replace(' ', '/')}"
ORDER = {
    "reference": TEXT,
    "description": TEXT,
    "metadata": {TEXT: TEXT, "nested": [{TEXT: TEXT}]},
    "return_url": SHOP,
    "customer": {
        "phone": PHONE,
        "firstName": TEXT,
        "lastName": TEXT,
        "email": '"<x-bad>"@shop.example',
    },
}


class Markup(HTMLParser):
    """Fails where the text became an element, an attribute, or code for the browser or Alpine."""

    def handle_starttag(self, tag, attributes):
        assert tag != "x-bad"
        for name, value in attributes:
            assert "x-bad" not in name
            assert not (name.startswith(("x-", "on", "@", ":", "hx-")) and "x-bad" in (value or ""))
            assert not (name == "href" and (value or "").startswith("javascript:"))


def read(client, path, **query):
    reply = client.get(path, query)
    assert reply.status_code in (200, 303), path
    assert "X-Bad" not in reply
    assert not re.search(r"[\x00-\x1f<>]", "".join(reply.headers.values()))
    assert "default-src 'none'" in reply["Content-Security-Policy"]
    Markup().feed(reply.text)
    return reply.text


def test_the_judge_of_markup_can_fail():
    for page in (f"<p>{TEXT}", f'<p title="{TEXT}">', "<p x-data=\"{a: '&lt;x-bad'}\">"):
        with pytest.raises(AssertionError):
            Markup().feed(page)


@pytest.mark.system
def test_text_stays_text_in_pages_headers_and_logs(world, staff, stub, caplog):
    caplog.set_level(logging.INFO)
    world.merchant.name = TEXT
    world.merchant.save()
    named = rule("boost", ("hub2", 1), name=SHORT, when=[("card_brand", "equals", SHORT)])
    rule_reply = world.api.post("/v1/routing/rules", named)
    assert world.api.post("/v1/routing/policy/publish", {}).status_code == 200, rule_reply.json()
    assert world.api.post("/v1/webhook-endpoints", {"url": SHOP}).status_code == 201
    world.route("pawapay")
    paid = world.pay(**ORDER, card={"brand": SHORT, "type": SHORT})
    pages = [read(Client(), Payment.objects.get(pk=paid).checkout_url)]
    world.approve(paid)
    assert world.act(paid, "refunds", {"reason": TEXT}).status_code == 201

    world.connect("pawapay", base_url=stub.url)
    for code in ("INSUFFICIENT_BALANCE", TEXT):
        reason = {"failureCode": code, "failureMessage": f"They say {TEXT}"}
        stub.reply(200, {"status": "REJECTED", "failureReason": reason})
    failed, unknown = world.pay(**ORDER), world.pay(**ORDER)
    assert world.attempt(failed).failure_code == Failure.INSUFFICIENT_FUNDS
    Client().post(
        world.credentials["pawapay"].callback_url, {"depositId": TEXT}, "application/json"
    )
    for _ in range(5):
        stub.reply(500, TEXT.encode())
    world.wait(1900)
    session = world.api.post("/v1/checkout-sessions", {"amount": 5000, "country": "CI", **ORDER})
    world.api.get("/v1/payments/%0d%0aX-Bad:%201")
    refused = world.api.post("/v1/payments", BODY | {TEXT: 1}, **{"Idempotency-Key": SHORT})
    assert (session.status_code, refused.status_code) == (201, 400)

    member = Dashboard(world.merchant)
    for page in ("payments/", "rules/", "webhooks/"):
        pages.append(read(member.client, member.root + page))
    for payment in Payment.objects.all():
        pages.append(read(member.client, f"{member.root}payments/{payment.pk}/"))
        read(Client(), f"{payment.checkout_url}/return")
        pages.append(read(Client(), payment.checkout_url, country=TEXT, lang=TEXT))
        pages.append(read(staff, f"/admin/payments/payment/{payment.pk}/change/"))
    for page in ("", "overview/", "matrix/", "work/"):
        read(staff, f"/admin/{page}", environment="sandbox")
    read(staff, "/admin/payments/payment/", q=TEXT)
    for name in ("payment", "attempt", "refund", "callback", "case", "webhookendpoint"):
        read(staff, f"/admin/payments/{name}/")
    for payment_id in (failed, unknown):
        read(staff, f"/admin/payments/attempt/{world.attempt(payment_id).pk}/change/")
    assert "They say" in read(staff, f"/admin/payments/payment/{failed}/change/")

    assert all("&lt;x-bad" in page for page in pages)
    lines = [each().format(r) for r in caplog.records for each in (JsonFormatter, PlainFormatter)]
    assert any("X-Bad" in line for line in lines)
    assert all(line.isprintable() for line in lines)


def test_a_checkout_link_holds_128_random_bits():
    keys = [Payment().payer_key for _ in range(200)]

    assert all(re.fullmatch("[0-9a-f]{32}", key) for key in keys)
    # A clock or a counter would leave some bit the same in nearly all of them.
    assert all(50 < sum(int(key, 16) >> bit & 1 for key in keys) < 150 for bit in range(128))


def test_only_the_whole_link_opens_a_payment_and_it_is_not_passed_on(world):
    payment = Payment.objects.get(pk=world.pay(return_url="https://shop.example/thanks"))
    key, client = payment.payer_key, Client()
    near = key[:-1] + ("1" if key.endswith("0") else "0")
    guesses = ["", near, f"{near}/return", f"{near}?state", key[:-1], "0" * 32, payment.pk]

    misses = [client.get(f"/pay/{guess}") for guess in guesses]
    replies = [client.get(f"/pay/{key}/return"), client.get(f"/pay/{key}")]

    assert {(miss.status_code, miss.text) for miss in misses} == {(404, misses[0].text)}
    assert replies[0]["Location"] == "https://shop.example/thanks"
    for reply in [*replies, client.post(f"/pay/{key}")]:
        assert (reply["Referrer-Policy"], reply["X-Robots-Tag"]) == ("no-referrer", "noindex")
        assert "no-store" in reply["Cache-Control"]
        assert key not in reply.text
