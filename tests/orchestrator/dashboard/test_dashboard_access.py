"""Walks every dashboard URL. One with a new kind of argument fails until `stock` provides it."""

import re

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from merchants.models import Member, Merchant
from orchestrator.dashboard import urls
from payments.models import Delivery
from payments.tasks import roll_up
from tests.support.control import rule
from tests.support.dashboard import Dashboard, rule_form, text
from tests.support.database import everything_stored
from tests.support.forms import form_on
from tests.support.world import BODY, Api

PUBLIC, PERSONAL = {"login", "logout"}, {"home", "password"}
SHARED = {"code": "PAYIN_ORANGE_CI", "slug": "pawapay", "format": "csv"}  # no merchant's own
# Every form accepts this, so only a guard can keep a POST from changing something.
FORM = rule_form("route_to", "hub2", when=[("amount", "equals", "7")]) | {
    "url": "https://shop.example/new",
    "label": "spare",
    "api_token": "new",
    "adaptive_cap": 7,
    "hub2": 7,
}


def discover(patterns=urls.urlpatterns, inherited=()):
    for each in patterns:
        arguments = {*inherited, *each.pattern.regex.groupindex}
        if hasattr(each, "url_patterns"):
            yield from discover(each.url_patterns, arguments)
        else:
            yield each.name, arguments


PAGES = list(discover())
SCOPED = [(name, arguments) for name, arguments in PAGES if "merchant_id" in arguments]


def address(page, values):
    name, arguments = page
    return reverse(f"dashboard:{name}", kwargs={each: values[each] for each in arguments})


def stock(world, merchant, environment, mark):
    """One of everything, carrying `mark`. Returns a value for each URL argument."""
    api = Api(merchant, environment)
    api.record.name = mark
    api.record.save()
    credential = world.connect(
        "pawapay", merchant=merchant, environment=environment, base_url="", label=mark
    )
    hook = api.post("/v1/webhook-endpoints", {"url": f"https://shop.example/{mark}"}).json()["data"]
    # Only PawaPay has it, and not at a labelled account: the payment fails, and nothing is sent.
    zambia = {"payment_method": "PAYIN_AIRTEL_ZM", "customer": {"phone": "0971234567"}}
    refused = api.post("/v1/payments", BODY | zambia | {"reference": mark}).json()["error"]
    added = api.post("/v1/routing/rules", rule("boost", ("hub2", 1), name=mark)).json()["data"]
    api.post("/v1/routing/policy/publish")
    api.post("/v1/routing/rules", rule("boost", ("hub2", 2), name=mark))
    return SHARED | {
        "merchant_id": merchant.pk,
        "environment": environment,
        "payment_id": refused["payment_id"],
        "rule_id": added["id"],
        "credential_id": credential.pk,
        "key_id": api.record.pk,
        "endpoint_id": hook["id"],
        "delivery_id": Delivery.objects.get(endpoint=hook["id"]).pk,
    }


@pytest.fixture
def shop(world):
    return Merchant.objects.create(name="Our shop")


def links_on(response):
    return set(re.findall(r'href="(/dashboard/[^"?]+)"', response.getvalue().decode()))


def statuses(client, url):
    return client.get(url).status_code, client.post(url, FORM).status_code


def test_only_logins_lie_outside_a_merchant_and_an_environment():
    assert {name for name, arguments in PAGES if not arguments} == PUBLIC | PERSONAL
    assert all({"merchant_id", "environment"} <= each for _, each in PAGES if each)


def test_a_merchant_neither_reads_nor_changes_anothers_objects(world, shop):
    ours = stock(world, shop, "sandbox", "ours")
    live = stock(world, shop, "production", "hidden-live")
    theirs = stock(world, Merchant.objects.create(name="hidden-shop"), "sandbox", "hidden-theirs")
    roll_up()
    client, before = Dashboard(shop).client, everything_stored()
    here = {"merchant_id": shop.pk, "environment": "sandbox"}

    for page in SCOPED:
        assert statuses(client, address(page, theirs)) == (404, 404), page
        assert statuses(client, address(page, ours | {"environment": "live"})) == (404, 404), page
        if page[1] - here.keys() - SHARED.keys():
            for foreign in (theirs, live):
                got, posted = statuses(client, address(page, foreign | here))
                assert (got in (404, 405), posted) == (True, 404), page
        own = client.get(address(page, ours))
        assert own.status_code == (405 if page[0] == "deliveries-replay" else 200), page
        assert b"hidden-" not in own.getvalue(), page
    for foreign in (theirs, live):
        for name, query in [
            ("payments", {"q": foreign["payment_id"]}),
            ("payments", {"cursor": foreign["payment_id"]}),
            ("deliveries", {"payment": foreign["payment_id"]}),
            ("deliveries", {"endpoint": foreign["endpoint_id"]}),
            ("deliveries", {"cursor": foreign["delivery_id"]}),
        ]:
            assert "hidden-" not in client.get(address((name, here), here), query).text
    analytics = client.get(address(("analytics", here), here))
    assert "1 Found no route" in text(analytics)
    assert everything_stored() == before


def test_a_read_only_member_changes_nothing_that_a_manager_can(world, shop):
    ours = stock(world, shop, "sandbox", "ours")
    viewer, manager = Dashboard(shop, "viewer").client, Dashboard(shop).client
    opened, changed = set(), set()
    # What removes things goes last, so that each page finds its object.
    last = ["rules-delete", "rules-discard", "rules-roll-back", "webhooks-delete"]
    before = everything_stored()

    for page in sorted(SCOPED, key=lambda page: last.index(page[0]) if page[0] in last else -1):
        url = address(page, ours)
        form = FORM if "format" in page[1] else form_on(manager.get(url)) | FORM
        seen = viewer.get(url)
        assert viewer.post(url, form).status_code == 403, page
        assert everything_stored() == before, page
        if seen.status_code != 403:
            opened.add(page[0])
            for link in links_on(seen) - opened:
                assert viewer.get(link).status_code in (200, 302), link
                opened.add(link)
        manager.post(url, form)
        if (after := everything_stored()) != before:
            changed.add(page[0])
        before = after

    assert changed == {name for name, _ in SCOPED} - opened | {"options"}


def test_whoever_is_not_a_member_of_an_active_merchant_is_sent_to_log_in(world, shop, staff):
    ours = stock(world, shop, "sandbox", "ours")
    closed, gone, promoted, still_open = (Dashboard(shop) for _ in range(4))
    gone.member.delete()
    User.objects.filter(pk=promoted.user.pk).update(is_staff=True)
    Member.objects.create(merchant=world.merchant, user=still_open.user, role="manager")
    assert [each.get("keys/").status_code for each in (closed, gone, promoted)] == [200, 302, 302]
    Merchant.objects.filter(pk=shop.pk).update(is_active=False)
    before = everything_stored()

    for page in (page for page in PAGES if page[0] not in PUBLIC):
        url = address(page, ours)
        for client in (Client(), staff, closed.client):
            for response in (client.get(url), client.post(url, FORM)):
                assert response.url.startswith("/dashboard/login/?next="), page
    assert still_open.get("keys/").status_code == 404
    assert everything_stored() == before


@pytest.mark.system
def test_no_page_makes_more_queries_with_more_rows(world, shop):
    ours, dashboard = stock(world, shop, "sandbox", "first"), Dashboard(shop)

    def counts():
        roll_up()
        dashboard.get("priorities/")  # reloads the route table
        found = {}
        for page in SCOPED:
            with CaptureQueriesContext(connection) as queries:
                dashboard.client.get(address(page, ours)).getvalue()
            found[page[0]] = len(queries)
        return found

    stock(world, shop, "sandbox", "second")  # a version to roll back to
    few = counts()
    for number, method in enumerate(["PAYIN_MTN_CI", "PAYIN_WAVE_CI"]):
        stock(world, shop, "sandbox", f"more-{number}")
        dashboard.post(f"priorities/{method}/", {"hub2": 60})
    for delivery in Delivery.objects.all():
        delivery.tries.create(http_status=500, milliseconds=1)

    assert counts() == few


def test_a_member_logs_in_changes_the_password_and_logs_out(catalogue):
    shop, client = Merchant.objects.create(name="Our shop"), Client()
    user = User.objects.create_user("member", password="first secret")
    User.objects.create_superuser("operator", password="first secret")

    def log_in(username="member", password="first secret", path="/dashboard/login/"):
        return client.post(path, {"username": username, "password": password}, follow=True)

    for username in ("member", "operator"):
        assert "belongs to no active merchant" in text(log_in(username))
    Member.objects.create(merchant=shop, user=user)
    assert "staff account" in text(log_in(path="/admin/login/"))
    landing = log_in(path="/dashboard/login/?next=https://elsewhere.example/")
    assert landing.redirect_chain[-1][0] == f"/dashboard/{shop.pk}/sandbox/payments/"
    assert "no-store" in landing["Cache-Control"]
    for path in ("/admin/", "/admin/merchants/member/", "/admin/try-a-payment/"):
        assert client.get(path).url.startswith("/admin/login/")

    Member.objects.create(merchant=Merchant.objects.create(name="Second shop"), user=user)
    new = {"old_password": "first secret", "new_password1": "tuba-9-x", "new_password2": "tuba-9-x"}
    shown = text(client.post("/dashboard/password/", new, follow=True))
    assert all(each in shown for each in ("password is changed", "Our shop", "Second shop"))

    client.post("/dashboard/logout/")
    assert client.get("/dashboard/").status_code == 302
    assert "Your merchants" in text(log_in(password="tuba-9-x"))


def test_staff_add_members_but_cannot_be_one(world, staff):
    def add(user):
        form = {"merchant": world.merchant.pk, "user": user.pk, "role": "viewer"}
        staff.post("/admin/merchants/member/add/", form)

    add(staff.user)
    add(User.objects.create(username="member"))

    assert [str(each) for each in Member.objects.all()] == ["member (Test shop)"]
