"""Stored traffic in bulk: real decisions, each with an outcome drawn at its route's rate."""

import random
from datetime import timedelta

from django.utils import timezone

from routing.live.decisions import decide_with_evidence, store_snapshot
from routing.live.table import current_table
from routing.models import AttemptSample, RouteDecision

draws = random.Random(0)


def store_traffic(merchant, count, rates, method="PAYIN_ORANGE_CI", environment="sandbox", **facts):
    table = current_table()
    router = table.router(merchant.pk, environment, method)
    store_snapshot(router.document)
    facts = {"country": "CI", "amount": 5000, "currency": "XOF", **facts}
    records, samples = [], []
    for _ in range(count):
        context = router.context(timezone.now(), payment_id=f"txn_{draws.getrandbits(64)}", **facts)
        record = RouteDecision(**decide_with_evidence(router, context, table.health)[1])
        records.append(record)
        if record.provider:
            sample = AttemptSample(
                decision=record,
                merchant_id=merchant.pk,
                environment=environment,
                method=method,
                account=record.account,
                started_at=timezone.now() - timedelta(seconds=1),
                is_paid=draws.random() < rates[record.account],
            )
            samples.append(sample)
    RouteDecision.objects.bulk_create(records)
    AttemptSample.objects.bulk_create(samples)
    return records
