"""Random faults, crashes, rival pages and verdicts, judged by the simulator's own records."""

import os
import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.test import Client

from payments import tasks
from payments.attempts import execution
from payments.desk.interventions import findings_for, resolve_case
from payments.errors import NotAllowed
from payments.models import Attempt, Case, Event, Payment
from payments.work.task_names import ADVANCE_ATTEMPT
from providers.simulator import OTP, CallbackFault, Fault
from tests.support.world import PHONE

RUNS, QUICK_RUNS = int(os.environ.get("PROPERTY_RUNS", 12)), 3
SEEDS = [pytest.param(n, marks=pytest.mark.system if n >= QUICK_RUNS else ()) for n in range(RUNS)]
STEPS, AMOUNT = 100, 5000
METHODS = ["PAYIN_ORANGE_CI", "PAYIN_MTN_CI", "PAYIN_WAVE_CI"]
# SLOW and DEBIT_THEN_HANG cost real time, and end as DROP_CONNECTION and DEBIT_THEN_500 do.
FAULTS = [fault for fault in Fault if fault not in (Fault.SLOW, Fault.DEBIT_THEN_HANG)]
FAILURES = {
    "paiementpro": ["-1"],
    "pawapay": ["PROVIDER_TEMPORARILY_UNAVAILABLE", "UNKNOWN_ERROR", "INSUFFICIENT_BALANCE"],
    "hub2": ["service_unavailable", "timeout", "customer_insufficient_funds"],
}


class Run:
    def __init__(self, world, seed):
        self.world, self.sim, self.random = world, world.sim, random.Random(seed)
        self.queue, self.stalled = [], []
        self.shown, self.succeeded, self.given_up = set(), set(), set()
        self.operator = User.objects.create_user("operator")
        for method in METHODS:
            world.route(*self.random.sample(self.world.slugs, 3), method=method)

    def step(self):
        weights = {
            self.merchant_pays: 1,
            self.merchant_opens_two_pages: 0.5,
            self.payer_uses_a_page: 2,
            self.operator_judges: 1,
            self.message_meets_its_fate: 4,
            self.workers_catch_up: 2,
            self.time_passes: 1,
            self.payer_or_provider_acts: 2,
            self.late_callbacks_arrive: 1,
            self.stalled_worker_wakes: 1,
        }
        self.random.choices(list(weights), list(weights.values()))[0]()
        self.check()

    # What can happen

    def merchant_pays(self):
        self.providers_change()
        self.world.create(method=self.random.choice(METHODS))

    def merchant_opens_two_pages(self):
        order = {"amount": AMOUNT, "country": "CI", "reference": f"{self.random.random()}"}
        for _ in range(2):
            self.world.api.post("/v1/checkout-sessions", order)

    def payer_uses_a_page(self):
        """Whatever it shows: the form may come from an older tab."""
        if pages := list(Payment.objects.order_by("created_at")):
            self.providers_change()
            payment = self.random.choice(pages)
            choice = {"method": self.random.choice(METHODS), "phone": PHONE}
            form = self.random.choice([choice] * 4 + [{"paid": "no"}, {"paid": "yes"}])
            was_paid = Payment.objects.filter(reference=payment.reference, status="succeeded")
            was_paid, tries = payment.reference and was_paid.exists(), Attempt.objects.count()
            Client().post(payment.checkout_url, form | {"round": payment.round, "country": "CI"})
            assert not was_paid or Attempt.objects.count() == tries

    def operator_judges(self):
        """By the back office, where a payment that is unpaid now may yet be paid."""
        tasks.open_overdue_cases()
        if cases := list(Case.objects.filter(resolved_at=None).order_by("pk")):
            case = self.random.choice(cases)
            paid = case.attempt.reference in self.paid_in_full()
            fits = ("paid" if paid else "not_paid") in findings_for(case)
            with suppress(NotAllowed):  # a worker is asking the provider
                resolve_case(case=case, paid=paid if fits else None, note="", user=self.operator)

    def providers_change(self):
        for slug in self.world.slugs:
            self.sim.set_fault(slug, self.random.choice(FAULTS))
            self.sim.set_callback_fault(slug, self.random.choice(list(CallbackFault)))
            self.sim.set_lookup_blind(slug, self.random.random() < 0.25)
        self.sim.set_signing("pawapay", self.random.random() < 0.5)

    def message_meets_its_fate(self):
        self.queue += self.world.take_messages()
        if not self.queue:
            return
        message = self.queue.pop(self.random.randrange(len(self.queue)))
        fate = self.random.choice(["run", "run", "repeat", "lose", "stall", "die before calling"])
        if fate == "repeat":
            self.queue.append(message)
        if fate in ("run", "repeat"):
            self.world.run(message)
        elif fate != "lose" and message[0] == ADVANCE_ATTEMPT:
            turn = execution.claim_turn(*message[1])
            if turn and fate == "stall":
                self.stalled.append((turn, execution.call_provider(turn)))

    def workers_catch_up(self):
        while messages := self.queue + self.world.take_messages():
            self.queue = []
            for message in self.random.sample(messages, len(messages)):
                self.world.run(message)
            self.check()

    def time_passes(self, seconds=None):
        self.world.clock.shift(seconds or self.random.choice([2, 6, 25, 25, 70, 400, 1300]))
        tasks.sweep()

    def payer_or_provider_acts(self):
        if not (payable := self.payable()):
            return
        slug, reference = self.random.choice(payable)
        match self.random.choice(["pay", "pay", "underpay", "decline", "fail", "otp"]):
            case "underpay":
                self.sim.provider(slug).find(reference).amount = Decimal(1)
                self.sim.approve(slug, reference)
            case "pay":
                self.sim.approve(slug, reference)
            case "decline":
                self.sim.decline(slug, reference)
            case "fail":
                self.sim.fail(slug, reference, self.random.choice(FAILURES[slug]))
            case "otp":
                payment = Attempt.objects.get(reference=reference).payment_id
                self.world.api.post(f"/v1/payments/{payment}/authenticate", {"otp": OTP})

    def late_callbacks_arrive(self):
        self.sim.release_callbacks(reverse=self.random.random() < 0.5)

    def stalled_worker_wakes(self):
        if self.stalled:
            execution.finish_turn(*self.stalled.pop())

    def providers_recover(self):
        for slug in self.world.slugs:
            self.sim.set_fault(slug, Fault.NONE)
            self.sim.set_callback_fault(slug, CallbackFault.NONE)
            self.sim.set_lookup_blind(slug, False)
        self.sim.release_callbacks()
        for seconds in (30, 30, 70, 1000, 1000, 3600, 3600):
            self.time_passes(seconds)
            self.workers_catch_up()
        tasks.expire_sessions()
        tasks.open_overdue_cases()

    # What must hold

    def paid_in_full(self):
        return {debit.reference for debit in self.sim.ledger() if debit.amount == AMOUNT}

    def payable(self):
        """What a payer could still pay: any open prompt, and any link that was ever shown.

        Not a code step that we have closed, since only we can send its code.
        """
        closed = set(Attempt.objects.filter(status="failed").values_list("reference", flat=True))
        return [
            (each.provider, each.reference)
            for each in self.sim.transactions()
            if each.state == "open"
            and (each.provider != "paiementpro" or each.reference in self.shown)
            and not (
                each.reference in closed
                and self.sim.provider(each.provider).find(each.reference).step == "otp"
            )
        ]

    def check(self):
        stored = Attempt.objects.select_related("payment").defer("provider_state")
        attempts = {each.reference: each for each in stored}
        self.shown |= {reference for reference, each in attempts.items() if each.action}
        debited = [debit.reference for debit in self.sim.ledger()]
        live = [attempts[reference] for reference in debited + [r for _, r in self.payable()]]

        # The provider knows of nothing that we did not store first.
        assert {each.reference for each in self.sim.transactions()} <= attempts.keys()
        # One that has taken money, or still can, fails only on these grounds.
        for each in live:
            if each.status == "failed" and not (each.is_unconfirmed or each.verdict):
                assert (each.provider_id, each.failure_kind) == ("pawapay", "refused")
                assert each.finished_at - each.sent_at >= timedelta(seconds=60)
            self.given_up |= {each.reference} if each.status == "failed" else set()
        # Apart from those, an order has one at most, over all of its payments.
        orders = [order_of(each.payment) for each in live if each.reference not in self.given_up]
        assert set(Counter(orders).values()) <= {1}
        # After an unconfirmed ending, only the payer starts another.
        rounds = {(each.payment_id, each.round, each.number) for each in attempts.values()}
        for each in attempts.values():
            assert not (
                each.is_unconfirmed and (each.payment_id, each.round, each.number + 1) in rounds
            )
        # Success is true, and stays.
        succeeded = {each.reference for each in attempts.values() if each.status == "succeeded"}
        assert self.succeeded <= succeeded <= self.paid_in_full()
        self.succeeded = succeeded


def order_of(payment):
    return payment.reference or payment.pk


@pytest.mark.parametrize("seed", SEEDS)
def test_every_payment_ends_rightly_and_a_second_charge_is_never_silent(world, seed):
    run = Run(world, seed)

    for _ in range(STEPS):
        run.step()
    run.providers_recover()

    # Each debit is recorded, unless it came after our last read and its callback was lost.
    for debit in world.sim.ledger():
        attempt = Attempt.objects.get(reference=debit.reference)
        is_short = debit.amount != AMOUNT
        is_recorded = attempt.cases.exists() if is_short else attempt.status == "succeeded"
        assert is_recorded or debit.reference in run.given_up
    paid = Payment.objects.filter(status="succeeded")
    assert all(world.events(payment.pk).count("payment.succeeded") == 1 for payment in paid)
    charges = Attempt.objects.filter(status="succeeded").count()
    second_charges = charges - len({order_of(payment) for payment in paid})
    reports = Event.objects.filter(type="payment.duplicated").count()
    assert second_charges == reports + Case.objects.filter(kind="duplicate_payment").count()
    # A case needs word of money, and word of money needs a case.
    assert not Payment.objects.filter(status="pending").exclude(
        pk__in=Case.objects.filter(resolved_at=None).values("attempt__payment")
    )
    claimed = Attempt.objects.filter(money_is_claimed=True).exclude(status="succeeded")
    with_ops = Attempt.objects.filter(cases__isnull=False, cases__resolved_at=None)
    assert set(with_ops.exclude(status="succeeded")) == set(claimed)
    assert not Attempt.objects.exclude(due_at=None).exclude(pk__in=claimed)
