"""The crash test's judge finds each fault that it is there to find."""

import random
from decimal import Decimal

import pytest

from benchmarks.crash.disruptions import ENDING, ROUND, plan
from benchmarks.crash.orders import Order
from benchmarks.crash.verdict import violations
from providers.simulator.records import Debit

PAID = {"id": "pay_1", "amount": 1000, "status": "succeeded", "provider": "wave"}
PENDING, FAILED = PAID | {"status": "pending"}, PAID | {"status": "failed"}
WAVE, HUB2 = (Debit(slug, slug, Decimal(1000), "XOF", "") for slug in ("wave", "hub2"))


@pytest.mark.parametrize(
    ("told", "ledger", "payments", "in_ops_queue", "broken"),
    [
        ("pending", [WAVE], [PAID], [], []),
        ("pending", [], [PENDING], ["pay_1"], []),
        ("pending", [], [PENDING], [], ["neither_final_nor_in_ops_queue"]),
        ("pending", [WAVE, HUB2], [PAID], [], ["double_debits", "unrecorded_debits"]),
        ("pending", [WAVE], [PENDING], ["pay_1"], ["unrecorded_debits"]),
        ("pending", [HUB2], [PAID], [], ["unrecorded_debits"]),
        ("pending", [], [], [], ["lost"]),
        ("succeeded", [], [FAILED], [], ["lost", "succeeded_without_debit"]),
        ("failed", [WAVE], [PAID], [], ["failed_but_debited"]),
        ("pending", [WAVE], [PAID, PAID | {"id": "pay_2"}], [], ["two_payments_for_one_key"]),
        (None, [], [], [], ["never_acknowledged"]),
    ],
)
def test_each_fault_is_named(told, ledger, payments, in_ops_queue, broken):
    order = Order(0, "PAYIN_WAVE_CI", {"pay_1"}, {told}) if told else Order(0, "PAYIN_WAVE_CI")

    found = violations(
        orders=[order],
        ledger=ledger,
        payments=payments,
        paid_attempts={"wave"},
        in_ops_queue=in_ops_queue,
    )

    assert {name: amounts for name, amounts in found.items() if amounts} == {
        name: [1000] for name in broken
    }


@pytest.mark.parametrize(("payments", "rounds"), [(400, 1), (10_000, 10)])
def test_a_plan_has_every_disruption_and_no_kill_after_the_last_restarts(payments, rounds):
    kinds = plan(payments, random.Random(1))

    assert sorted(kinds) == sorted(ROUND * rounds)
    assert set(kinds[-3:]) == set(ENDING)
