"""What `benchmarks.decision` times. Import it once Django is set up."""

from collections.abc import Callable
from typing import Any

from django.core.management import call_command
from django.utils import timezone

from benchmarks.rule_sets import PAYMENT, PROVIDERS, make_rules, zen_matcher
from merchants.keys import issue_key
from merchants.models import Merchant
from payments.lifecycle.routing import routing_context
from payments.models import Payment
from providers.accounts.credentials import set_credential
from providers.models import Provider, ProviderCredential
from providers.registry import adapters
from routing.api.authentication import KeyAndRevisions
from routing.health.measure import measure_health
from routing.live.decisions import decide_with_evidence
from routing.live.table import current_table
from routing.models import AttemptSample, CostModel, Policy, ProviderRoute, Rule
from routing.policies import drafts, lifecycle

ENVIRONMENT, METHOD = "production", "PAYIN_ORANGE_CI"
Case = Callable[[], Any]


def build_cases() -> dict[str, Case]:
    call_command("migrate", verbosity=0)
    call_command("loaddata", "routing", verbosity=0)
    ProviderRoute.objects.filter(payin_method__code=METHOD).exclude(provider__in=PROVIDERS).delete()
    for slug in PROVIDERS:
        CostModel.objects.create(
            provider_id=slug, name="Standard", currency="XOF", basis_points=200
        )
    shapes = {"50": (50, "priority"), "50 scored": (50, "score"), "500": (500, "priority")}
    merchants = {name: merchant_with_rules(*shape) for name, shape in shapes.items()}
    _measure_some_traffic()

    cases = {"orm": _orm_lookup(merchants["50"])}
    for name, merchant in merchants.items():
        cases[name] = _decision(merchant)
    for count in (50, 500):
        cases[f"zen {count}"] = zen_matcher(make_rules(count))
        ours = [rule["name"] for rule in cases[str(count)]()["result"]["rules"]]
        if not ours or ours != cases[f"zen {count}"]():
            raise SystemExit("The two engines do not match the same rules.")
    if cases["orm"]().priority != 2:
        raise SystemExit("The look-up should end at the second route.")
    return cases


def merchant_with_rules(rules: int, strategy: str) -> Merchant:
    merchant = Merchant.objects.create(name=f"{rules} rules")
    for provider in Provider.objects.filter(pk__in=PROVIDERS[1:]):  # none for the first route
        secrets = dict.fromkeys(adapters()[provider.pk].secret_fields, "unused")
        set_credential(
            merchant=merchant, provider=provider, environment=ENVIRONMENT, secrets=secrets
        )
    key, _ = issue_key(merchant=merchant, environment=ENVIRONMENT)
    policy = drafts.create_blank(
        Policy(merchant=merchant, environment=ENVIRONMENT, strategy=strategy), key
    )
    Rule.objects.bulk_create(Rule(policy=policy, **rule) for rule in make_rules(rules))
    lifecycle.validate(policy, key)
    lifecycle.approve(policy, key, seen=policy.snapshot_id)
    lifecycle.publish(policy, key)
    return merchant


def _measure_some_traffic() -> None:
    route = {"merchant_id": "mer_other", "environment": ENVIRONMENT, "method": METHOD}
    AttemptSample.objects.bulk_create(
        AttemptSample(
            pk=f"{slug}{n}",
            account=slug,
            started_at=timezone.now(),
            is_paid=n > 9,
            latency_ms=900,
            **route,
        )
        for slug in PROVIDERS
        for n in range(100)
    )
    measure_health()


def _orm_lookup(merchant: Merchant) -> Case:
    def look_up() -> ProviderRoute | None:
        routes = ProviderRoute.objects.filter(
            payin_method__code=METHOD, environment=ENVIRONMENT, is_active=True
        )
        for route in routes.order_by("priority"):
            account = {
                "merchant": merchant,
                "provider": route.provider_id,
                "environment": ENVIRONMENT,
            }
            if ProviderCredential.objects.filter(is_active=True, **account).exists():
                return route
        return None

    return look_up


def _decision(merchant: Merchant) -> Case:
    """All that a request does to decide, from its authenticated key to the row to store."""
    _, secret = issue_key(merchant=merchant, environment=ENVIRONMENT)
    key: Any = KeyAndRevisions.find_key(secret)
    payment = Payment(
        merchant=merchant,
        amount=5000,
        currency="XOF",
        country="CI",
        ip_country="CI",
        phone="+2250700000001",
        email=f"payer@{PAYMENT['email_domain']}",
    )

    def decide() -> dict[str, Any]:
        table = current_table((key.table_revision, key.health_revision))
        router = table.router(merchant.pk, ENVIRONMENT, METHOD)
        return decide_with_evidence(router, routing_context(router, payment), table.health)[1]

    return decide
