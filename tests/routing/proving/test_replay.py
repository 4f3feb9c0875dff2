import io
import os
import random
import subprocess
import sys
from collections import Counter
from datetime import timedelta
from urllib.parse import quote

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from merchants.models import Merchant
from routing.live.decisions import decide_with_evidence, store_snapshot
from routing.live.table import current_table
from routing.models import (
    ConfigSnapshot,
    Override,
    ProviderRoute,
    Revision,
    RouteDecision,
    RouteHealth,
)
from tests.support.control import cost, override, publish, rule

SLUGS = ["paiementpro", "pawapay", "hub2"]
METHODS = ["PAYIN_ORANGE_CI", "PAYIN_MTN_CI", "PAYIN_WAVE_SN", "PAYIN_MOOV_BJ"]


def change_everything(rng, merchants):
    a, b, c = rng.sample(SLUGS, 3)
    rules = [
        rule(
            "split",
            (a, rng.randint(1, 9)),
            (b, 5),
            when=[("amount", "between", [500, 4000])],
            priority=90,
        ),
        rule(
            "route_to",
            c,
            a,
            when=[("metadata.plan", "matches_regex", "/^g/")],
            priority=80,
            exclusive=True,
        ),
        rule("boost", (b, rng.randint(1, 20)), when=[("hour", "between", [20, 5])]),
        rule("block_provider", b, when=[("customer_ip", "in", "192.0.2.0/26")]),
        rule(
            "block_payment",
            when=[("ip_country", "equals", "FR"), ("amount", "greater_than", 15_000)],
        ),
    ]
    publish(
        *rules,
        environment="production",
        strategy=rng.choice(["score", "score", "priority"]),
        cost_weight=rng.randint(0, 50),
    )
    publish(
        rule("route_to", b, when=[("phone_prefix", "equals", "+22505")]),
        environment="production",
        merchant=merchants[0],
    )
    for route in ProviderRoute.objects.filter(
        payin_method__code__in=METHODS, environment="production"
    ):
        route.priority = rng.randint(1, 3)
        route.save()
        finished = rng.choice([3, 40, 700])
        measured = {
            "attempts": finished,
            "finished": finished,
            "successes": rng.randint(0, finished),
            "p95_ms": rng.randint(100, 9000),
            "is_degraded": rng.random() < 0.2,
            "probe_at": timezone.now() + timedelta(seconds=50) if rng.random() < 0.2 else None,
            "share": 25,
        }
        key = {
            "environment": "production",
            "method": route.payin_method.code,
            "account": route.provider_id,
        }
        RouteHealth.objects.update_or_create(merchant_id="", **key, defaults=measured)
    Revision.renew(Revision.HEALTH, measured_at=timezone.now())
    for slug in SLUGS:
        cost(slug, basis_points=rng.randint(50, 400), fixed=rng.randint(0, 50))
    Override.objects.all().delete()
    override(
        rng.choice(["disable", "force", "probation"]),
        environment="production",
        provider_id=a,
        country="SN",
    )


def random_decision(rng, table, merchants):
    method = rng.choice(METHODS)
    router = table.router(rng.choice(merchants).pk, "production", method)
    context = router.context(
        timezone.now() + timedelta(seconds=rng.choice([0, 10, 100, rng.randrange(86400)])),
        payment_id=f"txn_{rng.getrandbits(80):020x}",
        country=method[-2:],
        currency="XOF",
        amount=rng.randint(1, 20_000),
        phone=rng.choice(["+2250700000001", "+2250500000001"]),
        ip=f"192.0.2.{rng.randrange(256)}",
        ip_country=rng.choice(["", "CI", "FR"]),
        metadata={"plan": rng.choice(["gold", "été", 1.5, None])},
        risk_level=rng.choice(["", "", "", "medium", "high"]),
        tried=tuple(rng.sample(SLUGS, rng.choice([0, 0, 0, 1, 2]))),
        previous_outcome=rng.choice(["refused", "not_sent", "declined"]),
        previous_failure="provider_unavailable",
    )
    return router, RouteDecision(**decide_with_evidence(router, context, table.health)[1])


def url_of_the_test_database():
    database = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{database['NAME']}"
    login = f"{quote(database['USER'])}:{quote(database['PASSWORD'])}"
    host = f"{quote(database['HOST'], safe='')}:{database['PORT']}"
    return f"postgres://{login}@{host}/{database['NAME']}"


@pytest.mark.system
def test_ten_thousand_decisions_replay_in_another_process_after_everything_changed(world):
    rng = random.Random(7)
    merchants = [
        Merchant.objects.create(name=zone, time_zone=zone) for zone in ("UTC", "Africa/Nairobi")
    ]
    for merchant in merchants:
        for slug in SLUGS:
            world.connect(slug, merchant=merchant, environment="production")
    for _ in range(5):
        change_everything(rng, merchants)
        table = current_table()
        made = [random_decision(rng, table, merchants) for _ in range(2000)]
        for document in {router.hash: router.document for router, _ in made}.values():
            store_snapshot(document)
        RouteDecision.objects.bulk_create([record for _, record in made], batch_size=500)
    change_everything(rng, merchants)
    kinds = Counter(RouteDecision.objects.values_list("outcome", "provider", "result__strategy"))
    assert len(kinds) == 12  # three outcomes and three providers, under each strategy

    environment = os.environ | {
        "PYTHONHASHSEED": "4242",
        "DATABASE_URL": url_of_the_test_database(),
        "DJANGO_SETTINGS_MODULE": "orchestrator.settings",
    }
    command = [sys.executable, settings.CHECKOUT / "manage.py", "replay_decisions"]
    replay = subprocess.run(command, env=environment, capture_output=True, text=True)

    assert (replay.stdout, replay.returncode) == ("Replayed 10000 decisions: 0 differ.\n", 0), (
        replay.stderr
    )


@pytest.mark.parametrize(
    ("tampered", "report"),
    [
        ("result", "candidate 1 provider was 'paystack', is now 'paiementpro'"),
        ("provider", "provider was 'hub2', is now 'paiementpro'"),
        ("context", "the context does not match its hash"),
        ("config", "does not match its hash"),
    ],
)
def test_a_difference_is_reported_and_fails_the_command(world, staff, tampered, report):
    world.create()
    record, output = RouteDecision.objects.get(), io.StringIO()
    if tampered == "config":
        ConfigSnapshot.objects.update(document=record.config.document | {"routes": []})
    else:
        changed = {
            "result": record.result | {"candidates": record.candidates[::-1]},
            "provider": "hub2",
            "context": record.context | {"amount": 1},
        }
        RouteDecision.objects.update(**{tampered: changed[tampered]})

    with pytest.raises(CommandError, match="1 differ"):
        call_command("replay_decisions", record.payment_id, stdout=output)

    assert report in output.getvalue()
    action = {"action": "replay_selected", "_selected_action": record.pk}
    assert (
        "1 with a different answer"
        in staff.post("/admin/routing/routedecision/", action, follow=True).text
    )


def test_an_unknown_id_is_not_a_clean_replay(catalogue):
    with pytest.raises(CommandError, match="named rd_0"):
        call_command("replay_decisions", "rd_0")
