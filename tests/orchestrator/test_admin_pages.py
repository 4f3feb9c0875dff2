import html
import re

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission, User
from django.contrib.messages.storage.base import BaseStorage
from django.db import connection
from django.test import Client, override_settings
from django.test.signals import template_rendered
from django.test.utils import CaptureQueriesContext
from django.urls import resolve, reverse

from merchants.models import Member, Merchant
from orchestrator.access.groups import GROUPS
from payments.refunds.creation import refund_payment
from payments.tasks import advance_freezes
from providers.models import Provider
from routing.models import Experiment, ProviderAssignment, TrafficWeights
from routing.proving import experiments
from routing.proving.backtest.jobs import request_backtest
from routing.proving.shadows import start_shadow
from routing.tasks import measure_health
from tests.support.access import member_of
from tests.support.control import approved, cost, override, publish, rule

SIDEBAR = re.compile(r'id="nav-sidebar-apps".*</ol>', re.DOTALL)
GOVERNED_BY = {"routing.rule": "routing.policy"}


def add_a_row_of_every_kind(world, user):
    world.api.post("/v1/webhook-endpoints", {"url": "https://shop.example/hook"})
    world.approve(paid := world.pay())
    refund_payment(payment_id=paid, amount=1, manual=True)
    world.pay()
    with override_settings(HOLD_UNCONFIRMED_PROVIDERS=["paiementpro"]):
        world.wait(1900)
    world.create(risk={"level": "high"})
    publish(rule("block_provider", "hub2", when=[("amount", "greater_than", 10**6)]))
    override("probation")
    cost("hub2", basis_points=100)
    ProviderAssignment.objects.create(merchant=world.merchant, provider_id="hub2")
    priorities = [{"payment_method": "PAYIN_MTN_CI", "provider": "hub2", "priority": 1}]
    world.api.send("put", "/v1/routing/priorities", {"priorities": priorities})
    Provider.objects.filter(pk="paiementpro").update(status="freezing")
    advance_freezes()
    policy = approved(strategy="adaptive")
    request_backtest(user=user, policy=policy)
    start_shadow(policy, user)
    experiments.start(Experiment(policy=policy, steps=[5], max_amounts={"XOF": 1}), user)
    world.api.send("patch", "/v1/routing/options", {"joins_experiments": True})
    TrafficWeights.objects.create(
        merchant=world.merchant, environment="sandbox", method="PAYIN_X_CI"
    )
    Member.objects.create(merchant=world.merchant, user=User.objects.create(username="member"))
    measure_health()
    world.create()
    Client().post("/admin/login/", {"username": "stranger", "password": "wrong"})


@pytest.fixture
def unrecorded(monkeypatch):
    """The test client copies the context of each template, and an admin page has hundreds."""
    monkeypatch.setattr(template_rendered, "send", lambda **kwargs: [])


def pages_of(model):
    name, row = f"admin:{model._meta.app_label}_{model._meta.model_name}", model.objects.first()
    assert row, f"add_a_row_of_every_kind makes no {model.__name__}"
    pages = {page: reverse(f"{name}_{page}") for page in ("changelist", "add")}
    return pages | {
        page: reverse(f"{name}_{page}", args=[row.pk]) for page in ("change", "history")
    }


def may(user, verb, model):
    app, name = GOVERNED_BY.get(model._meta.label_lower, model._meta.label_lower).split(".")
    return user.has_perm(f"{app}.{verb}_{name}")


@pytest.mark.system
def test_every_admin_page_opens_for_each_group_that_may_see_it(world, staff, unrecorded):
    add_a_row_of_every_kind(world, staff.user)
    pages = {model: pages_of(model) for model in admin.site._registry}
    seen_read_only = set()

    for group in GROUPS:
        client, expected = member_of(group), {}
        home = client.get("/admin/")
        for model, urls in pages.items():
            may_see = may(client.user, "view", model) or may(client.user, "change", model)
            may_add = admin.site._registry[model].has_add_permission(home.wsgi_request)
            expected |= {url: may_add if page == "add" else may_see for page, url in urls.items()}
            if may_see and not may(client.user, "change", model):
                seen_read_only.add(model)
            assert may_see or group != "Administrator", model
        links = re.findall(r'href="([^"]+)"', SIDEBAR.search(home.text)[0])
        assert len(links) > 5, group
        for link in map(html.unescape, links):
            assert expected.setdefault(link, True), (group, link)

        for url, is_open in expected.items():
            assert client.get(url).status_code == (200 if is_open else 403), (group, url)

    # What no group above has met: a search, and a read-only form of each model.
    viewer = member_of()
    viewer.user.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    for model, urls in pages.items():
        if admin.site._registry[model].search_fields:
            assert staff.get(urls["changelist"], {"q": "x"}).status_code == 200, model
        if model not in seen_read_only:
            assert viewer.get(urls["change"]).status_code == 200, model


def test_an_id_that_looks_like_an_admin_escape_opens(world, staff):
    for merchant_id in ("mer_25ab", "mer_40ab"):
        Merchant.objects.create(id=merchant_id, name="Shop")

        assert staff.get(f"/admin/merchants/merchant/{merchant_id}/change/").status_code == 200


@pytest.mark.system
def test_no_list_runs_a_query_for_each_row(world, staff, rf, unrecorded):
    add_a_row_of_every_kind(world, staff.user)
    world.route("hub2", "pawapay")  # for a change that has one before it

    def queries_to_render(model_admin, *, with_rows):
        url = pages_of(model_admin.model)["changelist"]
        request = rf.get(url)
        request.user, request.resolver_match = staff.user, resolve(url)
        request._messages, request.session = BaseStorage(request), {}
        request._messages._loaded_data = []
        page = model_admin.changelist_view(request)
        listed = page.context_data["cl"]
        assert list(listed.result_list)
        if not with_rows:
            listed.result_list, listed.formset = listed.queryset.none(), None
        with CaptureQueriesContext(connection) as captured:
            page.render()
        return len(captured)

    growing = [
        str(each)
        for each in admin.site._registry.values()
        if queries_to_render(each, with_rows=True) > queries_to_render(each, with_rows=False)
    ]

    assert growing == []
