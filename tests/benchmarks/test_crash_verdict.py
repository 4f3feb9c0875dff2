"""The crash test's judge finds each fault that it is there to find."""

import json
import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from benchmarks.crash import figures
from benchmarks.crash.blame import Blame
from benchmarks.crash.checks.logs import tracebacks
from benchmarks.crash.disruptions import ENDING, ROUND, plan
from benchmarks.crash.evidence import Attempt, Case, Evidence, Outage, Refund, Traceback
from benchmarks.crash.orders import MTN, Habit, Order, Sequel, Way, deal_orders
from benchmarks.crash.run import Result
from benchmarks.crash.verdict import judge, violations
from providers.simulator import Fault
from providers.simulator.records import Call, Credit, Debit, Delivery, State, Transaction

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


NOW, PHONE = datetime(2026, 1, 1, tzinfo=UTC), "+2250500000000"
DEBIT = Debit("pawapay", "reference-1", Decimal(1000), "XOF", PHONE[1:])
CREDIT = Credit("pawapay", "reference-1", Decimal(300), "XOF")
ON_PAYMENT = {"payment_id": "txn_1", "provider": "pawapay", "status": "succeeded"}
ATTEMPT = Attempt(**ON_PAYMENT, reference="reference-1", phone=PHONE)
REFUND = Refund(**ON_PAYMENT, id="re_1", reference="refund-1", of_attempt="reference-1", amount=300)
CASE = Case(kind="unknown_outcome", of_attempt="reference-1")
HUNG, REFUSED = frozenset({Fault.DEBIT_THEN_HANG}), frozenset({Fault.REFUSE})
CRASH = Outage("database_crashes", NOW, NOW + timedelta(seconds=2))
LOST_CONNECTION = "django.db.utils.OperationalError: the connection is lost"


def order(**fields):
    return Order(0, MTN, **{"payment_ids": {"txn_1"}, "refund_ids": {"re_1"}} | fields)


def payment(status="succeeded", **fields):
    shown = {"id": "txn_1", "reference": "order-0", "amount": 1000, "currency": "XOF"}
    shown |= {"status": status, "provider": "pawapay", "customer": {"phone": PHONE}}
    return shown | {"amount_refunded": 0} | fields


def event(name, **fields):
    status = {"reopened": "pending", "duplicated": "succeeded"}.get(name, name)
    return {"type": f"payment.{name}", "data": payment(status) | fields}


def unconfirmed():
    return event("failed", failure={"confirmed": False})


def paid(*, events=None, **changes):
    """The record of one order, in which nothing is wrong but `changes`."""
    events = [event("succeeded")] if events is None else events
    events = [each | {"id": f"evt_{number}"} for number, each in enumerate(events)]
    record = {"orders": [order(refund_ids=set())], "ledger": [DEBIT], "payments": [payment()]}
    record |= {"attempts": [ATTEMPT], "received": {each["id"]: each for each in events}}
    return Evidence(events=events, **record | changes)


def unpaid(habit=Habit.ABANDONS, faults=frozenset(), **changes):
    record = {"orders": [order(habit=habit, refund_ids=set())], "payments": [payment("failed")]}
    record |= {"attempts": [replace(ATTEMPT, status="failed", faults=faults)], "ledger": []}
    return paid(**record | {"events": [unconfirmed()]} | changes)


def refunded(status="succeeded", refund=REFUND, **changes):
    events = [event("succeeded")]
    if status != "pending":
        events.append({"type": f"refund.{status}", "data": {"id": "re_1", "status": status}})
    record = {"orders": [order()], "refunds": [replace(refund, status=status)], "credits": [CREDIT]}
    record["payments"] = [payment(amount_refunded=refund.amount * (status == "succeeded"))]
    return paid(**record | {"events": events} | changes)


def silent(provider="mpesa", **fields):
    """Debited, with no reply and no callback, and so ended as expired."""
    fields = {"provider": provider, "faults": HUNG, "doubtful_sends": (NOW,)} | fields
    attempt = replace(ATTEMPT, status="failed", **fields)
    return unpaid(Habit.PAYS, ledger=[replace(DEBIT, provider=provider)], attempts=[attempt])


def paid_twice(*further_events):
    return paid(
        orders=[order(way=Way.TWO_SESSIONS, payment_ids={"txn_1", "txn_2"}, refund_ids=set())],
        ledger=[DEBIT, replace(DEBIT, reference="reference-2")],
        payments=[payment(), payment(id="txn_2")],
        attempts=[ATTEMPT, replace(ATTEMPT, payment_id="txn_2", reference="reference-2")],
        events=[event("succeeded"), event("succeeded", id="txn_2"), *further_events],
    )


def logged(error, seconds=1, outage=CRASH):
    traceback = Traceback("web.log", NOW + timedelta(seconds=seconds), error)
    return paid(outages=[outage], tracebacks=[traceback])


def plain_order(**fields):
    return [order(refund_ids=set(), **fields)]


AT_MPESA = replace(REFUND, provider="mpesa")
GOOD = {
    "paid": paid(),
    "abandoned": unpaid(),
    "declined by an injected fault": unpaid(Habit.PAYS, frozenset({Fault.DECLINE})),
    "paid late": paid(events=[unconfirmed(), event("succeeded")]),
    "paid at a second try": paid(events=[event("failed"), event("reopened"), event("succeeded")]),
    "refunded": refunded(),
    "a refund that failed": refunded("failed", credits=[]),
    "a refund never reported": refunded("pending", AT_MPESA),
    "a debit never reported": silent(),
    "a case after a lost answer": paid(attempts=[replace(ATTEMPT, faults=HUNG)], cases=[CASE]),
    "a case after a false claim": unpaid(
        orders=plain_order(habit=Habit.MISTAKEN, saw={"false_claims"}), cases=[CASE]
    ),
    "a connection lost in an outage": logged(LOST_CONNECTION),
}
BAD = [
    ("double_debits", paid_twice(event("duplicated", id="txn_2"))),
    ("double_debits wrong_events", paid_twice()),
    ("double_debits", paid(ledger=[DEBIT, DEBIT])),
    ("unrecorded_debits succeeded_without_debit", paid(ledger=[replace(DEBIT, reference="x")])),
    ("unrecorded_debits succeeded_without_debit", paid(ledger=[replace(DEBIT, provider="hub2")])),
    ("unrecorded_debits failed_but_debited", silent("pawapay")),
    ("unrecorded_debits failed_but_debited", silent(was_called_back=True)),
    ("unrecorded_debits failed_but_debited", silent(faults=frozenset())),
    ("unrecorded_debits failed_but_debited", silent(doubtful_sends=())),
    (
        "unrecorded_debits",
        paid(attempts=[replace(ATTEMPT, faults=HUNG)], cases=[replace(CASE, has_verdict=True)]),
    ),
    ("mismatched_debits", paid(ledger=[replace(DEBIT, currency="XAF")])),
    ("mismatched_debits", paid(ledger=[replace(DEBIT, phone="2250540000000")])),
    ("mismatched_debits", paid(ledger=[replace(DEBIT, phone="")])),
    ("mismatched_debits", paid(payments=[payment(amount=100_000)])),
    ("mismatched_debits", paid(payments=[payment(customer={"phone": "+2250540000000"})])),
    (
        "mismatched_debits unexplained_unpaid succeeded_without_debit unrecorded_debits",
        paid(ledger=[replace(DEBIT, amount=Decimal(10))]),
    ),
    ("succeeded_without_debit unexplained_unpaid", paid(ledger=[])),
    ("captured_unasked", paid(orders=plain_order(sequel=Sequel.RELEASE))),
    (
        "holds_left",
        unpaid(holds=[Transaction("stripe", "x", Decimal(1000), "USD", "", State.AUTHORIZED)]),
    ),
    ("lost", unpaid(payments=[], attempts=[], events=[])),
    ("never_acknowledged", unpaid(orders=plain_order(habit=Habit.ABANDONS, payment_ids=set()))),
    (
        "two_payments_for_one_key failed_but_debited",
        paid(
            payments=[payment(), payment("failed", id="txn_2")],
            events=[event("succeeded"), event("failed", id="txn_2")],
        ),
    ),
    ("over_refunds unrecorded_refunds", refunded(credits=[CREDIT, CREDIT])),
    ("over_refunds", refunded(orders=plain_order())),
    ("over_refunds", refunded("pending", replace(AT_MPESA, amount=1001), credits=[])),
    ("unrecorded_refunds", refunded("failed")),
    ("unrecorded_refunds", paid(credits=[replace(CREDIT, reference="x")])),
    ("refunded_without_credit", refunded(credits=[])),
    ("lost_refunds", paid(orders=[order()])),
    ("wrong_amounts_refunded", refunded(payments=[payment()])),
    ("refunds_never_ended", refunded("pending", credits=[])),
    (
        "refunds_never_ended unrecorded_refunds",
        refunded("pending", replace(AT_MPESA, was_called_back=True)),
    ),
    ("wrong_events", paid(events=[])),
    ("wrong_events", paid(events=[event("succeeded"), event("succeeded")])),
    ("wrong_events", paid(events=[event("succeeded", status="pending")])),
    ("wrong_events", paid(events=[event("succeeded"), event("duplicated")])),
    ("wrong_events", unpaid(events=[event("failed"), event("failed")])),
    ("wrong_events", unpaid(events=[event("failed"), event("reopened")])),
    ("wrong_events", paid(orders=plain_order(statuses={"authorized"}))),
    ("wrong_events", refunded(events=[event("succeeded")])),
    ("wrong_events", paid(received=paid().received | {"evt_9": {}})),
    ("undelivered_events", paid(received={})),
    ("undelivered_events", paid(received=unpaid().received)),
    ("failed_but_debited", paid(events=[event("failed"), event("succeeded")])),
    ("failed_but_debited", paid(events=[event("canceled"), event("succeeded")])),
    (
        "never_ended neither_final_nor_in_ops_queue",
        unpaid(payments=[payment("pending")], events=[]),
    ),
    ("cases_from_abandonment", unpaid(faults=HUNG, cases=[CASE])),
    ("unexplained_cases", paid(cases=[CASE])),
    ("unexplained_cases", paid(attempts=[replace(ATTEMPT, faults=REFUSED)], cases=[CASE])),
    ("unexplained_cases", refunded(cases=[replace(CASE, of_refund="re_1")])),
    (
        "cases_left_open",
        paid(attempts=[replace(ATTEMPT, faults=HUNG)], cases=[replace(CASE, is_open=True)]),
    ),
    ("unexplained_unpaid", unpaid(Habit.PAYS)),
    ("unexplained_unpaid", unpaid(Habit.PAYS, attempts=[])),
    (
        "unexplained_unpaid",
        unpaid(
            Habit.PAYS,
            attempts=[
                replace(ATTEMPT, status="failed", faults=REFUSED),
                replace(ATTEMPT, status="failed", reference="reference-2"),
            ],
        ),
    ),
    ("tracebacks", logged("KeyError: 'id'")),
    ("tracebacks", logged("django.db.utils.OperationalError: deadlock detected")),
    ("tracebacks", logged(LOST_CONNECTION, seconds=-1)),
    ("tracebacks", logged(LOST_CONNECTION, seconds=60)),
    ("tracebacks", logged(LOST_CONNECTION, outage=replace(CRASH, kind="broker_restarts"))),
]


def broken_rules(evidence):
    return {rule for rule, culprits in judge(evidence).items() if culprits}


@pytest.mark.parametrize("name", GOOD)
def test_a_good_record_breaks_no_rule(name):
    assert broken_rules(GOOD[name]) == set()


@pytest.mark.parametrize(("rules", "evidence"), BAD, ids=[rules for rules, _ in BAD])
def test_a_bad_record_breaks_just_its_rules(rules, evidence):
    assert broken_rules(evidence) == set(rules.split())


def test_every_rule_has_a_record_that_breaks_it():
    assert {rule for rules, _ in BAD for rule in rules.split()} == set(judge(paid()))


def test_what_is_excused_is_published():
    debit = figures.outcomes(silent())

    assert (debit["never_reported_debits"], debit["never_reported_nor_recorded"]) == (1, 1)
    assert figures.outcomes(refunded("pending", AT_MPESA))["never_reported_refunds"] == 1
    assert figures.outcomes(logged(LOST_CONNECTION))["tracebacks_in_outages"] == 1
    declined = figures.outcomes(GOOD["declined by an injected fault"])
    assert (declined["share_intended"], declined["share_paid_as_intended"]) == (1, 0)


def test_a_run_fails_for_what_never_happened():
    actions = figures.actions(paid(orders=plain_order(saw={"prompts_approved"})))

    problems = Result({}, {"lost": []}, [], {"web_kills": 0, "worker_kills": 2}, actions).problems

    assert {"there were no captures", "there were no web kills"} <= set(problems)
    assert not [each for each in problems if "prompts approved" in each or "worker" in each]
    assert Result({}, {"lost": []}, [], {"web_kills": 1}, {"captures": 1}).problems == []


def test_a_fault_is_laid_only_on_what_met_it():
    calls = [
        Call("pawapay", "POST", "/v2/deposits", {"depositId": "reference-1"}, Fault.ERROR_500),
        Call("pawapay", "POST", "/v2/refunds", {"depositId": "reference-1"}, Fault.REFUSE),
        Call("pawapay", "POST", "/v2/deposits", {"depositId": "reference-10"}, Fault.DECLINE),
        Call("pawapay", "GET", "/v2/deposits/reference-1", None, Fault.SLOW),
    ]
    outages = [CRASH, replace(CRASH, kind="provider_outages", providers=["wave"])]
    blame = Blame(calls, [], outages, call_seconds=4)

    def sent(seconds):
        return replace(ATTEMPT, doubtful_sends=(NOW + timedelta(seconds=seconds),))

    assert blame.laid_on(sent(-5)).faults == blame.laid_on(sent(3)).faults == {Fault.ERROR_500}
    assert blame.laid_on(sent(-3)).faults == {Fault.ERROR_500, "database_crashes"}
    assert blame.laid_on(replace(REFUND, names=("reference-1",))).faults == {Fault.REFUSE}


@pytest.mark.parametrize(("status", "counts"), [(200, True), (500, False), (None, False)])
def test_only_a_callback_that_we_accepted_counts_as_a_report(status, counts):
    delivery = Delivery("mpesa", "http://127.0.0.1/callbacks/x/callback-key", {}, b"", status)

    attempt = Blame([], [delivery], [], 4).laid_on(replace(ATTEMPT, callback_key="callback-key"))

    assert attempt.was_called_back is counts


def test_a_traceback_is_known_by_its_last_error_in_either_form():
    heading = "Traceback (most recent call last):"
    chained = f"{heading}\n  File a\n{LOST_CONNECTION}\n\n{heading}\n  File b\nKeyError: 1\nmore"
    record = {"time": NOW.isoformat(), "message": "Failed"}
    lines = [json.dumps(record), json.dumps(record | {"traceback": chained}), heading]

    found = list(tracebacks("web.log", lines))

    assert [(each.time, each.error) for each in found] == [(NOW, "KeyError: 1"), (None, heading)]
    assert len(judge(paid(outages=[CRASH], tracebacks=found))["tracebacks"]) == 2


def test_the_shortest_run_has_every_kind_of_order_and_three_in_ten_abandon():
    orders = deal_orders(200, seed=1)

    assert Counter(each.habit for each in orders)[Habit.ABANDONS] == 60
    kinds = {kind for each in orders for kind in (each.way, each.habit, each.sequel)}
    assert kinds == {*Way, *Habit, *Sequel}
