"""Schemathesis, seeded: no 500, and no reply that departs from our OpenAPI schema."""

import os

import pytest
import schemathesis
from django.test import Client
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from payments.models import Event
from tests.support.control import rule
from tests.support.world import BODY

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
SETTINGS = settings(
    max_examples=int(os.environ.get("SCHEMA_EXAMPLES", 12)),
    phases=[Phase.generate],
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.fixture
def real_ids(world):
    """Random ids would only ever meet a 404."""
    world.route("pawapay")
    world.approve(paid := world.pay())
    endpoint = world.api.post("/v1/webhook-endpoints", {"url": "https://shop.example/hook"})
    return {
        "payments": [paid, world.pay(), world.create("+22676000001", "PAYIN_ORANGE_BF")],
        "events": [Event.objects.get().pk],
        "webhook-endpoints": [endpoint.json()["data"]["id"]],
        "routing": [
            world.api.post("/v1/routing/rules", rule("boost", ("hub2", 1))).json()["data"]["id"]
        ],
        "countries": ["CI"],
        "payin-methods": ["PAYIN_CARD_GLOBAL", "PAYIN_ORANGE_CI"],
    }


@pytest.mark.system
def test_every_operation_keeps_to_the_schema(world, web, real_ids):
    schema = schemathesis.openapi.from_dict(Client().get("/v1/schema").json())
    headers = {"Authorization": f"Bearer {world.api.key}", "Prefer": "wait=0"}
    operations = [result.ok() for result in schema.get_all_operations()]
    statuses = set()

    for operation in sorted(operations, key=lambda each: each.method == "delete"):
        cases = st.one_of(
            [operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode]
        )

        @seed(4)
        @SETTINGS
        @given(case=cases, random=st.randoms(use_true_random=True))
        def call(case, random):
            if case.path_parameters and random.random() < 0.8:
                [name] = case.path_parameters
                case.path_parameters[name] = random.choice(real_ids[case.path.split("/")[2]])
            if (
                isinstance(case.body, dict)
                and "payment_method" in case.body
                and random.random() < 0.5
            ):
                case.body |= BODY
            response = case.call(base_url=web.url, headers=headers)
            case.validate_response(response, checks=CHECKS)
            statuses.add(response.status_code)

        call()

    assert len(operations) >= 30
    assert statuses >= {200, 201, 400, 404, 409}
