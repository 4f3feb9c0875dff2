"""Random faults, callbacks, crashes and repeated tasks, judged by the simulator's own records."""

import os
import random
from collections import Counter
from datetime import timedelta

import pytest

from payments import execution, tasks
from payments.models import Attempt, Case, Payment
from payments.task_names import ADVANCE_ATTEMPT
from providers.simulator import OTP, CallbackFault, Fault

SEEDS = range(int(os.environ.get("PROPERTY_RUNS", 12)))
STEPS = 80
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
        self.shown, self.succeeded = set(), set()
        for method in METHODS:
            world.route(*self.random.sample(self.world.slugs, 3), method=method)

    def step(self):
        weights = {
            self.merchant_pays: 2,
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
        for slug in self.world.slugs:
            self.sim.set_fault(slug, self.random.choice(FAULTS))
            self.sim.set_callback_fault(slug, self.random.choice(list(CallbackFault)))
            self.sim.set_lookup_blind(slug, self.random.random() < 0.25)
        self.sim.set_signing("pawapay", self.random.random() < 0.5)
        self.world.create(method=self.random.choice(METHODS))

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
        self.world.clock.shift(seconds or self.random.choice([2, 6, 25, 25, 70, 400]))
        tasks.sweep()

    def payer_or_provider_acts(self):
        if not (payable := self.payable()):
            return
        slug, reference = self.random.choice(payable)
        match self.random.choice(["pay", "pay", "decline", "fail", "otp"]):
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
        for seconds in (30, 1000, 3600):
            self.time_passes(seconds)
            self.workers_catch_up()
        tasks.open_overdue_cases()

    # What must hold

    def payable(self):
        """What a payer could still pay: any open prompt, and any link that was ever shown."""
        return [
            (each.provider, each.reference)
            for each in self.sim.transactions()
            if each.state == "open"
            and (each.provider != "paiementpro" or each.reference in self.shown)
        ]

    def check(self):
        attempts = {each.reference: each for each in Attempt.objects.defer("provider_state")}
        self.shown |= {reference for reference, each in attempts.items() if each.action}
        debited = [debit.reference for debit in self.sim.ledger()]
        live = [attempts[reference] for reference in debited + [r for _, r in self.payable()]]

        # The provider knows of nothing that we did not store first.
        assert {each.reference for each in self.sim.transactions()} <= attempts.keys()
        # At most one attempt of a payment has taken money or still can.
        assert set(Counter(each.payment_id for each in live).values()) <= {1}
        # And it is not called failed, short of 15 minutes of PawaPay's "not found".
        for each in live:
            if each.status == "failed":
                assert each.provider_id == "pawapay"
                assert each.finished_at - each.sent_at >= timedelta(minutes=15)
        # Success is true, and stays.
        succeeded = {each.reference for each in attempts.values() if each.status == "succeeded"}
        assert self.succeeded <= succeeded <= set(debited)
        self.succeeded = succeeded


@pytest.mark.parametrize("seed", SEEDS)
def test_nobody_is_charged_twice_and_no_debit_goes_unrecorded(world, seed):
    run = Run(world, seed)

    for _ in range(STEPS):
        run.step()
    run.providers_recover()

    paid = Payment.objects.filter(status="succeeded")
    recorded = paid.values_list("current_attempt__reference", flat=True)
    assert sorted(recorded) == sorted(debit.reference for debit in world.sim.ledger())
    assert all(world.events(payment.pk).count("payment.succeeded") == 1 for payment in paid)
    with_ops = Case.objects.filter(resolved_at=None).values_list("attempt__payment", flat=True)
    assert set(with_ops) == set(
        Payment.objects.filter(status="pending").values_list("pk", flat=True)
    )
