from django.test import Client

from tests.support.world import Api


def codes(methods):
    return [method["code"] for method in methods]


def test_a_country_lists_mobile_money_then_card_then_the_rest(catalogue):
    country = Client().get("/v1/countries/ci").json()

    methods = country.pop("payment_methods")
    assert country == {"country": "CI", "name": "Ivory Coast", "currency": "XOF"}
    assert [method["type"] for method in methods] == ["mobile_money"] * 4 + ["card", "wallet"]
    assert methods[0] == {
        "code": "PAYIN_ORANGE_CI",
        "name": "Orange Money",
        "type": "mobile_money",
        "operator": "Orange",
    }
    assert methods[4] == {
        "code": "PAYIN_CARD_GLOBAL",
        "name": "Card Payment",
        "type": "card",
        "operator": None,
    }
    assert country | {"payment_methods": methods} in Client().get("/v1/countries").json()


def test_a_method_lists_its_providers(catalogue):
    method = Client().get("/v1/payin-methods/payin_orange_ci/").json()

    assert method == {
        "code": "PAYIN_ORANGE_CI",
        "name": "Orange Money Ivory Coast",
        "country": "CI",
        "currency": "XOF",
        "type": "mobile_money",
        "operator": "Orange",
        "min_amount": None,
        "max_amount": None,
        "providers": [
            {"provider_id": "paiementpro", "priority": 1},
            {"provider_id": "pawapay", "priority": 2},
            {"provider_id": "hub2", "priority": 3},
            {"provider_id": "paystack", "priority": 4},
        ],
    }
    assert method in Client().get("/v1/payin-methods").json()


def test_unknown_codes_and_bad_keys_are_errors(catalogue):
    assert Client().get("/v1/countries/XX").status_code == 404
    assert (
        "PAYIN_WAVE_SN?"
        in Client().get("/v1/payin-methods/PAYIN_WAV_SN").json()["error"]["message"]
    )
    assert Client().get("/v1/countries", headers={"Authorization": "Bearer x"}).status_code == 401


def test_with_a_key_only_what_it_can_route_is_listed(world):
    def in_kenya(**query):
        return codes(world.api.get("/v1/countries/KE", **query).json()["payment_methods"])

    assert in_kenya() == ["PAYIN_MPESA_KE", "PAYIN_AIRTEL_KE"]
    assert in_kenya(amount=5050) == ["PAYIN_AIRTEL_KE"]
    assert in_kenya(currency="usd") == []
    assert codes(world.api.get("/v1/payin-methods", currency="USD").json()) == [
        "PAYIN_MPESA_CD",
        "PAYIN_AIRTEL_CD",
        "PAYIN_ORANGE_CD",
    ]
    assert Api(world.merchant, "production").get("/v1/countries").json() == []
