"""The cached route table, and the evidence that decisions leave."""

import json
import time

import pytest
from django.db import connection, transaction

from providers.models import Provider
from routing.models import ConfigSnapshot, PayinMethod, ProviderRoute, RouteDecision
from routing.proving.replay import Replayer


def chosen(world, **changes):
    return world.preview(**changes)["provider"]


def first_route():
    return ProviderRoute.objects.get_by_natural_key("PAYIN_ORANGE_CI", "paiementpro", "sandbox")


def test_a_warm_decision_adds_no_query_to_the_request(world, django_assert_num_queries):
    chosen(world)

    with django_assert_num_queries(1):  # the API key
        assert chosen(world) == "paiementpro"


@pytest.mark.parametrize("row", ["route", "provider", "credential", "method"])
def test_switching_something_off_binds_the_next_payment(world, row):
    assert chosen(world) == "paiementpro"
    rows = {
        "route": first_route(),
        "provider": Provider.objects.get(pk="paiementpro"),
        "credential": world.credentials["paiementpro"],
        "method": PayinMethod.objects.get(code="PAYIN_ORANGE_CI"),
    }

    rows[row].is_active, rows[row].status = False, "disabled"
    rows[row].save()

    assert chosen(world) == (None if row == "method" else "pawapay")


def test_a_deletion_binds_unless_it_is_rolled_back(world):
    with transaction.atomic():
        first_route().delete()
        assert chosen(world) == "pawapay"
        transaction.set_rollback(True)

    assert chosen(world) == "paiementpro"


def test_raw_sql_binds_within_thirty_seconds(world, monkeypatch):
    assert chosen(world) == "paiementpro"
    with connection.cursor() as cursor:
        cursor.execute("UPDATE routing_providerroute SET priority = 9 WHERE priority = 1")

    monotonic = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 30)

    assert chosen(world) == "pawapay"
    monkeypatch.undo()


def test_a_route_never_sends_a_currency_that_its_adapter_would_misread(world):
    method = PayinMethod.objects.get(code="PAYIN_MTN_GH")
    method.routes.all().delete()
    method.routes.create(provider_id="paiementpro", provider_method_code="X", environment="sandbox")

    assert chosen(world, payment_method="PAYIN_MTN_GH", customer={"phone": "233593456789"}) is None


def test_a_labelled_route_uses_only_the_account_that_it_names(world):
    route = first_route()
    route.account_label = "spare"
    route.save()
    assert chosen(world) == "pawapay"

    spare = world.connect("paiementpro", label="spare")

    assert world.attempt(world.create()).credential == spare


def test_a_decision_replays_after_everything_has_changed(world):
    world.create()
    world.create(amount=50)
    PayinMethod.objects.all().delete()

    decisions = RouteDecision.objects.order_by("created_at")

    assert [decision.provider for decision in decisions] == ["paiementpro", "pawapay"]
    assert [Replayer().differences(decision) for decision in decisions] == [[], []]
    assert ConfigSnapshot.objects.count() == 1


def test_evidence_holds_nothing_about_the_payer_and_is_never_rewritten(world):
    world.create(customer={"phone": "+2250700000001", "email": "payer@example.com"}, otp="654321")
    decision = RouteDecision.objects.get()

    evidence = json.dumps([decision.context, decision.result, decision.config.document])

    assert not any(private in evidence for private in ("0700000001", "payer@", '"654321"'))
    with pytest.raises(TypeError, match="never rewritten"):
        decision.save()
