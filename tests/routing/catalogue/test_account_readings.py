"""Reading what a provider lets an account collect, and binding its routes to that."""

from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission
from django.core.management import call_command

from merchants.models import Merchant
from routing import tasks
from routing.catalogue.accounts.comparison import Verdict, compare
from routing.models import AccountReading, ProviderRoute, RouteDecision
from tests.support.world import BODY, Api

CREDENTIALS = "/admin/providers/providercredential/"
CONGO = {"payment_method": "PAYIN_AIRTEL_CD", "customer": {"phone": "+243991234567"}}
KENYA = {"payment_method": "PAYIN_AIRTEL_KE", "customer": {"phone": "0733123456"}}


@pytest.fixture
def page(world):
    account = world.sim.provider("pawapay").account
    account.enabled.remove("ORANGE_CIV")
    account.limits["AIRTEL_COD", "USD"] = Decimal("0.5"), Decimal(2500)
    account.limits["AIRTEL_GAB", "XAF"] = Decimal("99.5"), Decimal("500.5")
    return f"{CREDENTIALS}{world.credentials['pawapay'].pk}/configuration/"


def read(world, staff, page):
    staff.post(page, {"step": "read"})
    world.work()
    return AccountReading.objects.latest("pk")


def apply(staff, page, reading):
    return staff.post(page, {"step": "apply", "reading": reading.pk}, follow=True).text


def reasons(world, api=None, **changes):
    preview = (api or world.api).post("/v1/routing/preview", BODY | changes).json()["data"]
    return next(each["reasons"] for each in preview["candidates"] if each["provider"] == "pawapay")


def test_a_worker_makes_the_call_and_nothing_binds_until_it_is_applied(world, staff, page):
    chosen = {"action": "read_configuration", "_selected_action": world.credentials["pawapay"].pk}
    assert "Asking PawaPay" in staff.post(CREDENTIALS, chosen, follow=True).text
    assert world.sim.calls() == []

    [message] = world.take_messages()
    world.run(message)
    tasks.read_account(*message[1])  # a repeat

    assert len(world.sim.calls()) == 1
    assert "Operator not enabled: 1." in staff.get(page).text
    assert "from 0.50 to 2,500.00" in staff.get(page).text
    assert reasons(world) == []


def test_the_comparison_names_each_difference(world, staff, page):
    ProviderRoute.objects.filter(provider_method_code="TNM_MWI").delete()
    ProviderRoute.objects.filter(provider_method_code="AIRTEL_KEN").update(min_amount=100)
    ProviderRoute.objects.filter(provider_method_code="AIRTEL_MWI").update(currencies="USD")

    found = {(x.code, x.currency): x.verdict for x in compare(read(world, staff, page))}

    expected = {
        ("ORANGE_CIV", "XOF"): Verdict.NO_OPERATOR,
        ("AIRTEL_MWI", "USD"): Verdict.NO_CURRENCY,
        ("TNM_MWI", "MWK"): Verdict.NO_ROUTE,
        ("OPAY_NGA", "NGN"): Verdict.OFF,
        ("AIRTEL_COD", "USD"): Verdict.NARROWER,
        ("AIRTEL_KEN", "KES"): Verdict.NARROWER,
        ("AIRTEL_COD", "CDF"): Verdict.COVERED,
        ("MPESA_KEN", "KES"): Verdict.COVERED,
    }
    assert {key: found[key] for key in expected} == expected


def test_applying_binds_operators_limits_and_decimals_for_that_account_alone(world, staff, page):
    other = Merchant.objects.create(name="Other shop")
    world.connect("pawapay", merchant=other)

    apply(staff, page, read(world, staff, page))

    assert reasons(world) == ["operator_not_enabled"]
    assert reasons(world, Api(other)) == []
    in_dollars = [reasons(world, **CONGO, currency="USD", amount=n) for n in (49, 50, 250_001)]
    assert in_dollars == [["amount_below_minimum"], [], ["amount_above_maximum"]]
    assert reasons(world, **CONGO, amount=250_001) == []
    assert reasons(world, **KENYA, amount=5050) == ["amount_precision_not_supported"]
    [gabon] = AccountReading.objects.get().terms_by_code()["AIRTEL_GAB"]
    assert (gabon.min_amount, gabon.max_amount) == (100, 500)


def test_a_decision_replays_after_the_reading_is_no_longer_applied(world, staff, page):
    world.route("pawapay", "hub2")
    apply(staff, page, read(world, staff, page))
    assert world.read(world.pay())["provider"] == "hub2"
    world.create(CONGO["customer"]["phone"], CONGO["payment_method"], currency="USD")

    staff.post(page, {"step": "stop"})

    assert reasons(world) == []
    assert "operator_not_enabled" in str([each.result for each in RouteDecision.objects.all()])
    call_command("replay_decisions")


def test_a_new_reading_binds_only_once_it_is_applied_in_turn(world, staff, page):
    apply(staff, page, read(world, staff, page))
    world.sim.provider("pawapay").account.enabled.add("ORANGE_CIV")
    replaced, newest = read(world, staff, page), read(world, staff, page)

    assert "Nothing was changed" in apply(staff, page, replaced)
    assert "An earlier reading" in staff.get(page).text
    assert reasons(world) == ["operator_not_enabled"]

    apply(staff, page, newest)
    assert reasons(world) == []


def test_new_secrets_drop_the_reading_but_the_same_ones_do_not(world, staff, page):
    reading = read(world, staff, page)
    apply(staff, page, reading)
    world.connect("pawapay")
    assert reasons(world) == ["operator_not_enabled"]

    world.connect("pawapay", secrets={"api_token": "another"})

    assert "the last reading was dropped" in staff.get(page).text
    assert "Nothing was changed" in apply(staff, page, reading)
    assert reasons(world) == []


def test_a_reading_that_failed_or_never_ran_cannot_be_applied(world, staff, page):
    world.connect("pawapay", secrets={"api_token": "wrong"})
    failed = read(world, staff, page)
    assert "HTTP 403 AUTHENTICATION_ERROR" in apply(staff, page, failed)

    staff.post(page, {"step": "read"})
    world.take_messages()
    world.clock.shift(180)

    assert "No worker has made the call" in apply(staff, page, AccountReading.objects.get())
    assert not AccountReading.objects.applied().exists()
    assert staff.post(page, {"step": "apply", "reading": "x"}).status_code == 400


def test_only_those_who_may_change_the_credential_act_and_only_where_it_can_be_read(
    world, staff, page
):
    hub2 = world.credentials["hub2"].pk
    assert page in staff.get(page.replace("configuration", "change")).text
    assert "/configuration/" not in staff.get(f"{CREDENTIALS}{hub2}/change/").text
    chosen = {"action": "read_configuration", "_selected_action": hub2}
    assert "Select one account" in staff.post(CREDENTIALS, chosen, follow=True).text
    staff.user.is_superuser = False
    staff.user.save()
    assert staff.get(page).status_code == 403

    staff.user.user_permissions.add(Permission.objects.get(codename="view_providercredential"))

    assert staff.get(page).status_code == 200
    assert staff.post(page, {"step": "read"}).status_code == 403
    assert not AccountReading.objects.exists()
