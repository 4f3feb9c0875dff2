import json

import phonenumbers
import pytest
from django.core.management import CommandError, call_command
from django.db.models import Q

from routing.live.table import mark_changed
from routing.models import PayinMethod, ProviderRoute

LOCAL_ROUTES = ProviderRoute.objects.exclude(payin_method__country_code="GLOBAL")
MOBILE_MONEY = ["hub2", "mpesa", "mtn_momo", "paiementpro", "pawapay", "paystack", "wave"]
METHOD = {"code": "PAYIN_WAVE_ML", "name": "Wave Mali"}
ROUTE = {
    "payin_method": ["PAYIN_WAVE_ML"],
    "provider": "hub2",
    "provider_method_code": "wave",
    "environment": "sandbox",
}


@pytest.fixture
def load(catalogue, tmp_path):
    def run(method=None, *routes, encoding="utf-8"):
        rows = [{"model": "routing.payinmethod", "fields": METHOD | (method or {})}]
        rows += [{"model": "routing.providerroute", "fields": ROUTE | route} for route in routes]
        (tmp_path / "extra.json").write_text(json.dumps(rows), encoding)
        call_command("loaddata", tmp_path / "extra.json", verbosity=0)

    return run


def routes(environment, **filters):
    rows = ProviderRoute.objects.filter(environment=environment, **filters)
    return list(
        rows.values_list("payin_method__code", "provider", "provider_method_code", "priority")
    )


def test_the_fixture_covers_both_environments_alike(catalogue):
    local = PayinMethod.objects.exclude(country_code="GLOBAL")

    assert local.count() >= 89
    assert len(set(local.values_list("country_code"))) >= 33
    assert not PayinMethod.objects.filter(routes=None).exists()
    assert routes("production") == routes("sandbox")
    assert [row[1:] for row in routes("sandbox", payin_method__code="PAYIN_ORANGE_CI")] == [
        ("paiementpro", "OMCIV2", 1),
        ("pawapay", "ORANGE_CIV", 2),
        ("hub2", "orange", 3),
        ("paystack", "orange", 4),
    ]


@pytest.mark.system
@pytest.mark.parametrize("slug", MOBILE_MONEY)
def test_the_simulated_providers_know_every_route_in_the_fixture(world, slug):
    world.connect(slug)
    PayinMethod.objects.update(is_active=True)
    ProviderRoute.objects.update(is_active=Q(provider=slug))
    mark_changed()
    for route in list(LOCAL_ROUTES.filter(environment="sandbox", provider=slug)):
        method = route.payin_method
        example = phonenumbers.example_number_for_type(
            method.country_code, phonenumbers.PhoneNumberType.MOBILE
        )
        phone = phonenumbers.format_number(example, phonenumbers.PhoneNumberFormat.NATIONAL)

        payment = world.pay(phone, method.code)

        assert world.read(payment)["next_action"], route


@pytest.mark.parametrize(
    ("method", "least", "most"),
    [
        ("PAYIN_MTN_CM", 500, 500_000),
        ("PAYIN_ORANGE_CM", 500, 500_000),
        ("PAYIN_MTN_BJ", 100, 3_000_000),
        ("PAYIN_MOOV_BJ", 100, 3_000_000),
    ],
)
def test_hub2_is_chosen_only_within_its_published_limits(world, method, least, most):
    world.route("hub2", method=method)
    body = {"payment_method": method, "customer": {"phone": "00000001"}}

    chosen = [world.preview(amount=each, **body) for each in (least - 1, least, most, most + 1)]

    assert [each["provider"] for each in chosen] == [None, "hub2", "hub2", None]


def test_routes_in_hub2s_pay_in_table_are_not_marked_unconfirmed(catalogue):
    wallets = "EMONEY_SN MOOV_ML MOBICASH_BF TMONEY_TG AIRTEL_GA MOBICASH_GA MTN_GN ORANGE_GN"
    codes = [f"PAYIN_{wallet}" for wallet in wallets.split()]

    listed = ProviderRoute.objects.filter(provider="hub2", payin_method__code__in=codes)

    assert listed.exclude(note__contains="Unconfirmed").count() == 2 * len(codes)


@pytest.mark.system
def test_a_second_load_adds_nothing(catalogue):
    def state():
        return list(ProviderRoute.objects.values()), ProviderRoute.history.count()

    before = state()
    call_command("loaddata", "routing", verbosity=0)

    assert state() == before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_new_method_needs_no_code_change(load, world, encoding):
    load({}, {}, encoding=encoding)

    payment = world.read(world.pay("65 01 23 45", "PAYIN_WAVE_ML"))

    assert (payment["country"], payment["currency"], payment["provider"]) == ("ML", "XOF", "hub2")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"code": "WAVE_ML"}], "not of the form PAYIN_OPERATOR_CC"),
        ([{"code": "PAYIN_WAVE_XX"}], "XX is not an ISO 3166"),
        ([{"currency": "GHS"}], "takes XOF, not GHS"),
        ([{"country_code": "SN"}], "is in ML, not SN"),
        ([{"min_amount": 9, "max_amount": 1}], "below the minimum"),
        ([{"colour": "red"}], "no field named 'colour'"),
        ([{}, {"provider": "nobody"}], "provider.*'nobody'"),
        ([{}, {"provider": ["nobody"]}], "Unknown provider nobody"),
        ([{}, {"payin_method": ["PAYIN_NONE_ML"]}], "Unknown method PAYIN_NONE_ML"),
        ([{}, {"environment": "live"}], "'live' is not a valid choice"),
        ([{}, {"priority": 0}], "priority: Ensure this value is greater"),
        ([{}, {"priority": "first"}], "must be an integer"),
        ([{}, {"currencies": "USD"}], "does not take USD"),
        ([{}, {}, {"priority": 2}], "listed twice"),
    ],
)
def test_a_broken_fixture_loads_nothing_and_says_why(load, rows, cause):
    before = PayinMethod.objects.count(), ProviderRoute.objects.count()

    with pytest.raises(CommandError, match=f"Nothing was loaded.*{cause}"):
        load(*rows)

    assert (PayinMethod.objects.count(), ProviderRoute.objects.count()) == before


def test_broken_json_is_located(catalogue, tmp_path):
    (tmp_path / "broken.json").write_text('[\n{"model": }]')

    with pytest.raises(CommandError, match="line 2 column 11"):
        call_command("loaddata", tmp_path / "broken.json")
