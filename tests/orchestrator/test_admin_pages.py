import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, Permission
from django.urls import reverse

from merchants.models import Merchant
from payments.refunds.creation import refund_payment
from payments.tasks import advance_freezes
from providers.models import Provider
from routing.backtest.jobs import request_backtest
from routing.experiments import course
from routing.models import Experiment, ProviderAssignment, TrafficWeights
from routing.shadow.evaluation import start_shadow
from routing.tasks import measure_health
from tests.support.control import approved, cost, override, publish, rule


@pytest.mark.parametrize("is_superuser", [True, False], ids=["superuser", "viewer"])
def test_every_admin_page_opens(world, staff, is_superuser):
    world.api.post("/v1/webhook-endpoints", {"url": "https://shop.example/hook"})
    world.approve(paid := world.pay())
    refund_payment(payment_id=paid, amount=1, manual=True)
    world.pay()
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
    policy, user = approved(strategy="adaptive"), staff.user
    request_backtest(user=user, policy=policy)
    start_shadow(policy, user)
    course.start(Experiment(policy=policy, steps=[5], max_amounts={"XOF": 1}), user)
    world.api.send("patch", "/v1/routing/options", {"joins_experiments": True})
    TrafficWeights.objects.create(
        merchant=world.merchant, environment="sandbox", method="PAYIN_X_CI"
    )
    measure_health()
    world.create()
    viewers = Group.objects.create(name="Viewers")
    viewers.permissions.set(Permission.objects.filter(codename__startswith="view_"))
    staff.user.groups.add(viewers)
    staff.user.is_superuser = is_superuser
    staff.user.save()

    for model in admin.site._registry:
        name, row = f"admin:{model._meta.app_label}_{model._meta.model_name}", model.objects.first()
        listing = reverse(f"{name}_changelist")
        pages = [reverse(f"{name}_{page}", args=[row.pk]) for page in ("change", "history")]
        for url in ["/admin/", listing, f"{listing}?q=x", *pages]:
            assert staff.get(url).status_code == 200, url
        assert staff.get(reverse(f"{name}_add")).status_code in (200, 403)


def test_an_id_that_looks_like_an_admin_escape_opens(world, staff):
    for merchant_id in ("mer_25ab", "mer_40ab"):
        Merchant.objects.create(id=merchant_id, name="Shop")

        assert staff.get(f"/admin/merchants/merchant/{merchant_id}/change/").status_code == 200
