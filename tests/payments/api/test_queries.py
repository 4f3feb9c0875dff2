"""A filter is honoured or refused, never dropped."""

from datetime import UTC, datetime

import pytest
from django.test import Client

from payments.models import Delivery, Event, Payment
from routing.models import PayinMethod
from tests.support.dashboard import Dashboard


def get(world, path):
    """With the query as it is written here, not encoded again."""
    return Client().get(f"/v1/{path}", headers={"Authorization": f"Bearer {world.api.key}"})


def ids(world, path):
    return {row["id"] for row in get(world, path).json()["data"]}


def test_a_repeated_filter_finds_any_of_its_values(world):
    world.route("pawapay")
    endpoint = world.api.post("/v1/webhook-endpoints", {"url": "https://shop.example/hook"})
    world.approve(paid := world.pay(reference="a"))
    world.act(canceled := world.create(reference="b"), "cancel")
    waiting = world.create("0500000002", "PAYIN_MTN_CI", reference="c")
    Payment.objects.filter(pk=paid).update(created_at=datetime(2020, 1, 1, tzinfo=UTC))
    Payment.objects.filter(pk=canceled).update(created_at=datetime(2020, 1, 3, tzinfo=UTC))
    Delivery.objects.filter(event__payment=paid).update(status="failed")
    deliveries = f"webhook-endpoints/{endpoint.json()['data']['id']}/deliveries"

    for query, found in [
        ("status=succeeded&status=Pending", {paid, waiting}),
        ("status=succeeded&status=succeeded&limit=5&limit=5", {paid}),
        ("reference=a&reference=b", {paid, canceled}),
        ("reference=a&reference=c&status=pending&status=canceled", {waiting}),
        ("method=PAYIN_MTN_CI&method=payin_wave_ci", {waiting}),
        ("date=2020-01-01&date=2020-01-03", {paid, canceled}),
        ("cursor=&limit=", {paid, canceled, waiting}),
    ]:
        assert ids(world, f"payments?{query}") == found, query
    assert len(ids(world, "events?type=payment.succeeded&type=payment.canceled")) == 2
    assert len(ids(world, f"events?payment_id={paid}&payment_id={waiting}")) == 1
    assert len(ids(world, f"{deliveries}?status=failed&status=pending")) == 2
    assert len(ids(world, f"{deliveries}?status=failed&status=succeeded")) == 1
    methods = get(world, "payin-methods?country=KE&country=zm").json()
    assert {each["country"] for each in methods} == {"KE", "ZM"}


def test_a_filter_that_cannot_be_honoured_is_refused_by_name(world):
    payment = world.create()
    endpoint = world.api.post("/v1/webhook-endpoints", {"url": "https://shop.example/hook"})

    for path, cause in [
        ("payments?reference=", "empty"),
        ("payments?reference", "empty"),
        ("payments?reference=+", "empty"),
        ("payments?status=failed&status=", "empty"),
        ("payments?created_after=", "empty"),
        ("payments?refrence=", "Did you mean reference?"),
        ("payments?status=failed&status=paid", "one of"),
        ("payments?limit=1&limit=2", "more than once"),
        ("payments?created_after=2020-01-01&created_after=2021-01-01", "more than once"),
        ("payments?" + "&".join(f"reference={n}" for n in range(101)), "at most 100"),
        ("events?payment_id=", "empty"),
        (f"webhook-endpoints/{endpoint.json()['data']['id']}/deliveries?status=", "empty"),
        ("countries?currency=XOF&currency=KES", "more than once"),
        ("countries/CI?amount=", "empty"),
        ("payin-methods?country=", "empty"),
        (f"payments/{payment}/attempts?status=failed", "Unknown"),
        (f"payments/{payment}/refunds?status=failed", "Unknown"),
        ("webhook-endpoints?is_active=false", "Unknown"),
        ("routing/rules?action=boost", "Unknown"),
        ("routing/policy?version=1", "Unknown"),
        ("routing/priorities?payment_method=PAYIN_MTN_CI", "Unknown"),
    ]:
        reply, name = get(world, path), path.split("?")[1].split("=")[0]
        assert reply.status_code == 400, path
        assert cause in reply.json()["error"]["fields"][name][0], path


def test_a_list_with_no_filters_still_takes_a_page_size(world):
    assert len(get(world, f"payments/{world.create()}/attempts?limit=100&_=1").json()["data"]) == 1


def test_discovery_with_no_key_keeps_to_the_currency_and_the_amount(catalogue):
    def in_congo(**query):
        methods = Client().get("/v1/countries/CD", query).json()["payment_methods"]
        return {each["code"] for each in methods}

    method = PayinMethod.objects.get(code="PAYIN_AIRTEL_CD")
    method.min_amount, method.max_amount = 100, 900
    method.save()

    assert in_congo(amount=100) == in_congo(amount=900) == in_congo()
    assert in_congo(amount=99) == in_congo(amount=901) == in_congo() - {method.code}
    assert method.code in in_congo(amount=99, currency="USD")
    assert {code.split("_")[-1] for code in in_congo(currency="KES")} == {"GLOBAL"}


@pytest.mark.parametrize(
    "moment",
    [
        "2020-01-02T00:00:00+03:00",
        "2020-01-02T00:00:00%2B03:00",
        "2020-01-02T00:00:00.000+0300",
        "2020-01-02T00:00+03",
        "2020-01-02+00:00:00++03:00",
        "20200102T000000+0300",
        "2020-01-02%2B03:00",
        "2020-01-01T18:00:00-03:00",
        "2020-01-01t21:00:00z",
        "2020-01-01+21:00",
    ],
)
def test_a_time_is_read_as_it_was_meant(world, moment):
    def canceled_at(time):
        world.act(payment := world.create(), "cancel")
        for rows in (Payment.objects.filter(pk=payment), Event.objects.filter(payment=payment)):
            rows.update(created_at=f"2020-01-01T{time}Z")
        return payment

    before, after = canceled_at("20:59:59"), canceled_at("21:00:00")

    assert ids(world, f"payments?created_after={moment}") == {after}
    assert ids(world, f"payments?created_before={moment}") == {before}
    assert len(ids(world, f"events?created_after={moment}")) == 1


def test_the_dashboard_refuses_a_repeated_filter(world):
    payment, dashboard = world.create(), Dashboard(world.merchant)
    twice = {"status": ["failed", "pending"]}

    for path in ("payments/", "deliveries/"):
        page = dashboard.read(path, **twice)
        assert "more than once" in page
        assert payment not in page
    assert dashboard.get("payments/export.csv", **twice).status_code == 302
