import re
from datetime import timedelta

import pytest
from django.contrib.admin.models import LogEntry
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from standardwebhooks import Webhook

from merchants.keys import find_key
from payments.models import Delivery, Payment, WebhookEndpoint
from payments.tasks import roll_up
from providers.models import ProviderCredential
from providers.simulator import Fault
from routing.models import MethodPriority, Policy, RouteDecision
from tests.support.control import cost, draft, override, publish, rule
from tests.support.dashboard import Dashboard, rule_form, secret_on, text
from tests.support.database import everything_stored
from tests.support.forms import form_on

SAMPLE = {"policy": "active", "payment_method": "PAYIN_ORANGE_CI", "amount": 5000}
SMALL = [("amount", "less_than", "9000")]


@pytest.fixture
def dashboard(world):
    return Dashboard(world.merchant)


def listed(response):
    return re.findall(r'class="id" href="[^"]+/(txn_\w+)/"', response.text)


def test_payments_are_found_by_what_a_merchant_knows_of_them(world, dashboard):
    world.approve(paid := world.pay(reference="Order 7"))
    customer = {"phone": "+2250500000002", "email": "Payer@shop.example"}
    other = world.create(method="PAYIN_MTN_CI", customer=customer)
    today = timezone.now().date()

    for query, expected in [
        ({}, [other, paid]),
        ({"q": f" {paid.upper()} "}, [paid]),
        ({"q": "Order 7"}, [paid]),
        ({"q": world.attempt(paid).reference}, [paid]),
        ({"q": "07 00 00 00 01"}, [paid]),
        ({"q": "00225 05.00.00.00.02"}, [other]),
        ({"q": "payer@shop.example"}, [other]),
        ({"q": "%"}, []),
        ({"status": "succeeded"}, [paid]),
        ({"method": "PAYIN_MTN_CI", "q": "Order 7"}, []),
        ({"provider": "hub2"}, []),
        ({"provider": "paiementpro", "since": today, "until": today}, [other, paid]),
        ({"since": today + timedelta(days=1)}, []),
    ]:
        assert listed(dashboard.get("payments/", **query)) == expected, query
    for query, cause in [
        ({"since": "soon"}, "valid date"),
        ({"since": "2030-01-02", "until": "2030-01-01"}, "before the first day"),
        ({"q": "a\0"}, "Null characters"),
    ]:
        assert cause in dashboard.read("payments/", **query)


def test_paging_keeps_the_filter_misses_nothing_and_counts_nothing(world, dashboard):
    same = {"merchant": world.merchant, "environment": "sandbox", "created_at": timezone.now()}
    rows = Payment.objects.bulk_create(
        Payment(amount=1, currency="XOF", status=status, **same)
        for status in ["failed"] * 53 + ["pending"] * 5
    )

    with CaptureQueriesContext(connection) as queries:
        first = dashboard.get("payments/", status="failed")
    assert not any("COUNT(" in query["sql"] for query in queries)
    world.create()
    older = re.search(r'rel="next" href="(.*?)"', first.text)[1].replace("&amp;", "&")
    second = dashboard.get(f"payments/{older}")

    assert listed(first) + listed(second) == sorted((row.pk for row in rows[:53]), reverse=True)
    assert 'rel="next"' not in second.text
    export = re.search(r'href="([^"]+export.csv[^"]*)"', second.text)[1]
    exported = dashboard.client.get(export).getvalue().decode()
    assert re.findall(r"txn_\w+", exported) == listed(first) + listed(second)
    assert dashboard.get("payments/export.xlsx").getvalue().startswith(b"PK")
    assert dashboard.get("payments/export.pdf").status_code == 404
    assert dashboard.get("payments/export.csv", since="soon").url.endswith("payments/?since=soon")


def test_a_payment_tells_its_story_and_none_of_the_platforms(world, dashboard):
    when = [("amount", "equals", 5000)]
    publish(rule("boost", ("hub2", 1), when=when, name="Private rule"))
    override("disable", provider_id="paiementpro")
    publish(rule("route_to", "hub2", when=when, name="<b>Mine</b>"), merchant=world.merchant)
    world.sim.set_fault("hub2", Fault.DOWN)
    world.approve(paid := world.pay(metadata={"items": "<script>"}))
    world.act(paid, "refunds", {"amount": 1200, "reason": "Too small"})

    with CaptureQueriesContext(connection) as two_attempts:
        page = dashboard.get(f"payments/{paid}/")
    queries = len(two_attempts)

    for words in [
        "5,000 XOF Succeeded",
        "Attempt 1, at hub2 Failed The provider is unavailable.",
        "Attempt 2, at pawapay Succeeded",
        "paiementpro An override has disabled it",
        "<b>Mine</b> (Route to an ordered path)",
        "metadata.items <script>",
        "1,200 XOF",
        "Too small",
    ]:
        assert words in text(page)
    assert not re.search("Private|INC-7|<script>|<b>", page.text)
    single = world.create()
    with CaptureQueriesContext(connection) as one_attempt:
        dashboard.get(f"payments/{single}/")
    assert len(one_attempt) == queries

    held = world.create(risk={"level": "high"})
    assert not re.search("review|Why", dashboard.read(f"payments/{held}/"))
    world.route()
    body = {"amount": 1, "payment_method": "PAYIN_ORANGE_CI", "customer": {"phone": "0700000001"}}
    refused = world.api.post("/v1/payments", body).json()["error"]["payment_id"]
    assert "The route is switched off" in dashboard.read(f"payments/{refused}/")


def test_analytics_come_from_the_rollups_in_the_readers_language(world, dashboard):
    cost("pawapay", basis_points=200)
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.approve(world.pay())
    assert "0 Payments routed" in dashboard.read("analytics/")
    roll_up()

    for period in ("15m", "24h", "30d"):
        with CaptureQueriesContext(connection) as queries:
            shown = dashboard.read("analytics/", period=period)
        assert not re.search("payments_(payment|attempt)|routedecision", str(list(queries)))
        assert "1 Payments routed 1 Paid or authorized 50.0% Success of attempts 1 Fall" in shown
        assert "PAYIN_ORANGE_CI pawapay 1 1 0 100.0% 5,000 XOF 2.0%" in shown
        assert "The provider is unavailable. 1" in shown
    assert dashboard.get("analytics/", period="ever").status_code == 404

    dashboard.client.post("/i18n/setlang/", {"language": "fr"})
    assert "5 000 XOF" in dashboard.read("analytics/")


def test_priorities_and_options_bind_at_once(world, dashboard):
    dashboard.submit("priorities/PAYIN_MTN_CI/", pawapay=70)
    assert "less than or equal to 100" in text(
        dashboard.submit("priorities/PAYIN_ORANGE_CI/", hub2=101)
    )
    saved = dashboard.submit("priorities/PAYIN_ORANGE_CI/", hub2=80, pawapay=0, stripe=99)

    assert "PAYIN_ORANGE_CI hub2 → paiementpro → pawapay hub2 80 pawapay 0" in text(saved)
    assert world.preview()["provider"] == "hub2"
    assert MethodPriority.history.first().history_user == dashboard.user
    dashboard.submit("priorities/PAYIN_ORANGE_CI/", hub2="", pawapay="")
    assert [str(each) for each in MethodPriority.objects.all()] == [
        "PAYIN_MTN_CI → pawapay for Test shop"
    ]
    assert "PAYIN_MTN_CI" not in dashboard.read("priorities/", q="orange")

    dashboard.submit("options/", joins_experiments="on", adaptive_cap=20)
    options = world.api.get("/v1/routing/options").json()["data"]
    assert options == {"joins_experiments": True, "adaptive_cap": 20}


def test_a_rule_is_drafted_tested_published_edited_and_rolled_back(world, dashboard):
    by_staff = draft(rule("boost", ("hub2", 1), name="Staff's idea"), merchant=world.merchant)
    assert "There is no draft" in dashboard.read("tester/", **SAMPLE | {"policy": "draft"})
    shown = text(dashboard.post("rules/add/", rule_form("route_to", "hub2", when=SMALL)))
    assert "Draft: version 2" in shown
    assert "Staff" not in shown
    [saved] = world.api.get("/v1/routing/rules").json()["data"]
    assert saved["conditions"] == [{"field": "amount", "operator": "less_than", "value": 9000}]
    assert "would go to paiementpro" in dashboard.read("tester/", **SAMPLE)
    assert "would go to hub2" in dashboard.read("tester/", **SAMPLE | {"policy": "draft"})

    assert "Version 2 is in force" in text(dashboard.submit("rules/publish/"))
    assert world.preview()["provider"] == "hub2"
    assert {event.user for event in Policy.objects.get(version=2).events.all()} == {dashboard.user}

    dashboard.post(f"rules/{saved['id']}/", rule_form("route_to", "pawapay", when=SMALL))
    assert world.preview()["provider"] == "hub2"
    world.api.post("/v1/routing/policy/publish")
    assert world.preview()["provider"] == "pawapay"

    form = form_on(dashboard.get("rules/roll-back/"))
    dashboard.post("rules/roll-back/", form)
    assert "Nothing was changed" in text(dashboard.post("rules/roll-back/", form))
    assert world.preview()["provider"] == "hub2"

    dashboard.submit(f"rules/{saved['id']}/delete/")
    assert world.api.get("/v1/routing/rules").json()["data"] == []
    dashboard.submit("rules/discard/")
    assert world.api.get("/v1/routing/rules").json()["data"] == [saved]
    by_staff.refresh_from_db()
    assert (by_staff.status, by_staff.rules.count()) == ("draft", 1)


def test_a_draft_is_published_only_if_it_is_sound_and_as_it_was_seen(world, dashboard):
    wrong = dashboard.post("rules/add/", rule_form("route_to", "hub3", name="Kept", when=SMALL))
    assert "Did you mean hub2?" in text(wrong)
    assert all(f'value="{typed}"' in wrong.text for typed in ("Kept", "9000"))
    assert not Policy.objects.exists()

    dashboard.post("rules/add/", rule_form("route_to", "hub2", when=SMALL))
    seen = form_on(dashboard.get("rules/publish/"))
    world.api.post("/v1/routing/rules", rule("block_provider", "pawapay"))
    for step in ("publish", "discard"):
        assert "changed after you opened" in text(dashboard.post(f"rules/{step}/", seen))

    assert "Error. No route is left" in dashboard.read("rules/")
    assert "Nothing was changed. No route is left" in text(dashboard.submit("rules/publish/"))
    assert Policy.objects.get().status == "draft"


def test_a_member_publishes_in_production_with_no_second_person(world):
    live = Dashboard(world.merchant, environment="production")
    live.post("rules/add/", rule_form("block_payment", when=SMALL))

    assert "Production: real payments" in text(live.submit("rules/publish/"))
    assert "would be blocked" in live.read("tester/", **SAMPLE)
    assert world.preview()["outcome"] == "routed"


def test_the_tester_reads_a_sample_as_the_api_does_and_stores_nothing(world, dashboard):
    when = [("metadata.tier", "equals", "gold"), ("phone_prefix", "equals", "+22507")]
    world.api.post("/v1/routing/rules", rule("hold_for_review", when=when))
    gold = {"metadata-key": "tier", "metadata-value": "gold", "policy": "draft"}

    for changes, words in [
        (gold, "would go to paiementpro"),
        (gold | {"customer_phone": "07 00 00 00 01"}, "would be held for review"),
        ({"payment_method": "PAYIN_CARD_GLOBAL", "currency": "eur"}, "no active account"),
        ({"payment_method": "PAYIN_CARD_GLOBAL"}, "Currency Required for"),
        ({"customer_phone": "12"}, "Phone Must be digits"),
        ({"customer_ip_country": "Mars"}, "IP country Not a two-letter"),
        ({"card_bin": "4242424242424242"}, "never a card number"),
        ({"amount": 0}, "Must be at least 1"),
        (gold | {"metadata-value": "x" * 2000}, "at most 1000 characters"),
    ]:
        assert words in dashboard.read("tester/", **SAMPLE | changes)
    assert not Payment.objects.exists()
    assert not RouteDecision.objects.exists()


def test_secrets_go_in_and_never_out_and_a_base_url_stays_staffs(world, dashboard):
    elsewhere = {"base_url": "https://elsewhere.example"}
    typed = {"api_key": "key-one", "webhook_secret": "hook-one", "signing_secret": "sign-one"}
    wrong = dashboard.post("credentials/add/wave/", typed | {"api_key": "clé"})
    added = dashboard.post("credentials/add/wave/", typed | elsewhere)
    wave = ProviderCredential.objects.get(provider="wave")
    assert "printable ASCII" in text(wrong)
    assert (dict(wave.secrets), wave.base_url) == (typed, "")
    assert wave.callback_url in added.text
    page = dashboard.get(f"credentials/{wave.pk}/")
    assert not re.search("(key|hook|sign)-one", wrong.text + added.text + page.text)

    dashboard.submit(f"credentials/{wave.pk}/", api_key="key-two", remove_signing_secret="on")
    wave.refresh_from_db()
    assert dict(wave.secrets) == {"api_key": "key-two", "webhook_secret": "hook-one"}
    assert (wave.is_active, wave.history.first().history_user) == (True, dashboard.user)
    assert "key-two" not in everything_stored()

    before = world.credentials["pawapay"]
    assert "already have" in text(dashboard.post("credentials/add/pawapay/", {"api_token": "x"}))
    assert before.base_url not in dashboard.get(f"credentials/{before.pk}/").text
    dashboard.post(f"credentials/{before.pk}/", elsewhere | {"environment": "production"})
    after = ProviderCredential.objects.get(pk=before.pk, environment="sandbox", is_active=False)
    assert (after.base_url, after.secrets) == (before.base_url, before.secrets)
    assert after.access_changed_at == before.access_changed_at


def test_a_key_is_shown_once_and_revoked(world, dashboard):
    secret = secret_on(dashboard.submit("keys/add/", name="Till"))
    key = find_key(secret)
    assert (key.merchant, key.environment, key.name) == (world.merchant, "sandbox", "Till")
    assert secret not in dashboard.get("keys/").text + everything_stored()

    assert "Till Revoked" in text(dashboard.submit(f"keys/{key.pk}/revoke/"))

    assert find_key(secret) is None
    assert [each.user for each in LogEntry.objects.filter(object_id=key.pk)] == [dashboard.user] * 2


def test_an_endpoints_address_is_checked_as_in_the_api(dashboard):
    dashboard.submit("webhooks/add/", url="https://shop.example/hook")
    endpoint = WebhookEndpoint.objects.get()

    for path in ("webhooks/add/", f"webhooks/{endpoint.pk}/"):
        for url, cause in [
            ("http://shop.example/hook", "public https"),
            ("https://localhost/hook", "public https"),
            ("https://me:pw@shop.example/", "no login"),
        ]:
            assert cause in text(dashboard.post(path, {"url": url}))
    assert WebhookEndpoint.objects.get().url == endpoint.url
    pages = [dashboard.post("webhooks/add/", {"url": endpoint.url}) for _ in range(10)]
    assert "already 10 endpoints" in text(pages[-1])


def test_an_endpoint_is_added_rotated_replayed_to_and_deleted(world, dashboard, stub, settings):
    settings.WEBHOOKS_ALLOW_LOCAL = True
    added = dashboard.submit("webhooks/add/", url=stub.url, event_types=["payment.succeeded"])
    path = f"webhooks/{WebhookEndpoint.objects.get().pk}/"
    stub.reply(500)
    world.approve(paid := world.pay())
    world.deliver()
    assert "HTTP 500" in dashboard.read("deliveries/", payment=paid, status="pending")
    assert "No deliveries" in dashboard.read("deliveries/", status="succeeded")
    assert "Failing" in text(dashboard.submit(path, event_types=[]))

    form = form_on(dashboard.get(f"{path}rotate/"))
    secrets = {secret_on(added), secret_on(dashboard.post(f"{path}rotate/", form))}
    assert "Nothing was changed" in text(dashboard.post(f"{path}rotate/", form))
    replay = f"deliveries/{Delivery.objects.get().pk}/replay/"
    stub.reply(200)
    dashboard.post(replay)
    world.deliver()
    sent = stub.requests[-1]
    events = [Webhook(secret).verify(sent.body, dict(sent.headers)) for secret in secrets]
    assert [event["data"]["id"] for event in events] == [paid, paid]
    assert "HTTP 200" in dashboard.read("deliveries/", status="succeeded")
    assert "whsec" not in dashboard.get("webhooks/").text + dashboard.get(path).text

    dashboard.post(path, {"url": stub.url})
    assert "Enable it first" in text(dashboard.post(replay))
    assert "No endpoints" in text(dashboard.submit(f"{path}delete/"))
    assert dashboard.post(replay).status_code == 404
