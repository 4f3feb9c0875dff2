"""What the dashboard says and offers about paying one order once."""

import pytest
from django.contrib.admin.models import LogEntry

from payments.models import Delivery
from tests.support.dashboard import Dashboard
from tests.support.forms import form_on
from tests.support.world import BODY

UNCONFIRMED = "has not confirmed that it is unpaid"


@pytest.fixture
def dashboard(world):
    return Dashboard(world.merchant)


def second_payment(world):
    return world.api.post("/v1/payments", BODY | {"reference": "order-7"}).status_code


def test_a_manager_switches_the_refusal_of_a_second_payment_on_and_off(world, dashboard):
    world.pay(reference="order-7")
    ticked = form_on(dashboard.get("options/")) | {"refuses_rivals": "on"}
    assert Dashboard(world.merchant, "viewer").post("options/", ticked).status_code == 403
    assert second_payment(world) == 201

    dashboard.post("options/", ticked)
    assert second_payment(world) == 409
    assert LogEntry.objects.get(object_id=world.merchant.pk).user == dashboard.user

    unticked = form_on(dashboard.get("options/"))
    del unticked["refuses_rivals"]
    dashboard.post("options/", unticked)
    assert second_payment(world) == 201


def test_an_old_tab_of_the_other_environment_leaves_the_refusal_on(world, dashboard):
    world.pay(reference="order-7")
    old_tab = form_on(dashboard.get("options/"))
    Dashboard(world.merchant, environment="production").submit("options/", refuses_rivals="on")

    dashboard.post("options/", old_tab | {"adaptive_cap": 20})

    assert second_payment(world) == 409


def test_a_second_payment_of_an_order_names_the_first_and_can_be_sent_as_an_event(world, dashboard):
    world.route("pawapay")
    chosen = ["payment.reopened", "payment.duplicated"]
    dashboard.submit("webhooks/add/", url="https://shop.example/hook", event_types=chosen)
    first, second = world.pay(reference="order-7"), world.pay("0700000002", reference="order-7")

    world.approve(first)
    world.approve(second)

    assert f"The first was: {first}" in dashboard.read(f"payments/{second}/")
    assert "paid twice" not in dashboard.read(f"payments/{first}/")
    assert dashboard.read("payments/").count("Paid twice") == 1
    assert [each.event.type for each in Delivery.objects.all()] == ["payment.duplicated"]
    assert ", ".join(chosen) in dashboard.read("webhooks/")


def test_a_failure_that_the_provider_never_confirmed_says_so(world, dashboard):
    abandoned = world.pay()
    world.route("pawapay")
    attempt = world.attempt(declined := world.pay())
    world.sim.decline(attempt.provider_id, attempt.reference)

    world.wait(6 * 3600, step=1800)

    assert world.status(abandoned) == world.status(declined) == "failed"
    assert UNCONFIRMED in dashboard.read(f"payments/{abandoned}/")
    assert "not confirmed" not in dashboard.read(f"payments/{declined}/")
    assert dashboard.read("payments/").count("Not confirmed") == 1
