"""The life of a card payment, and the events that it sends."""

import time
from abc import ABC
from typing import Any

from providers.connectors.stripe.simulator import objects, validation
from providers.connectors.stripe.simulator.objects import Payment
from providers.simulator.faults import Fault
from providers.simulator.provider import Host, SimulatedProvider
from providers.simulator.records import Credit, State

HOLD_SECONDS = 7 * 24 * 3600
INTENT_EVENTS = {
    "requires_confirmation": "created",
    "requires_payment_method": "payment_failed",
    "requires_capture": "amount_capturable_updated",
}


class Account(SimulatedProvider[Payment], ABC):
    name = "Stripe"
    secrets = {"secret_key": validation.SECRET_KEY, "webhook_secret": objects.WEBHOOK_SECRET}
    declined_code = "generic_decline"
    failure_is_final = True

    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self.by_id: dict[str, Payment] = {}
        self.refunds_wait = False  # new ones stay pending, as when the balance is too low

    def approve(self, charge: Payment) -> None:
        if self.lapse(charge):
            return
        if self.fault is Fault.DECLINE:
            self.fail(charge, "insufficient_funds")
            return
        self.open_intent(charge)
        if charge.is_manual:
            charge.state, charge.status = State.AUTHORIZED, "requires_capture"
            charge.failure_code, charge.held_at = None, time.time()
            self.notify(charge)
        else:
            self.debit(charge)
        self._end_session(charge, "complete", "completed")

    def debit(self, charge: Payment) -> None:
        charge.status = "succeeded"
        super().debit(charge)

    def fail(self, charge: Payment, code: str) -> None:
        """A decline closes nothing: another card can be tried."""
        if self.lapse(charge):
            return
        self.open_intent(charge)
        charge.status, charge.failure_code = "requires_payment_method", code
        self.notify(charge)

    def close(self, charge: Payment) -> None:
        charge.state, charge.status, charge.failure_code = State.FAILED, "canceled", None
        if charge.intent_id:
            self.notify(charge)
        self._end_session(charge, "expired", "expired")

    def lapse(self, charge: Payment) -> bool:
        """Close a session or a hold whose time is over."""
        if charge.state is State.AUTHORIZED and time.time() >= charge.held_at + HOLD_SECONDS:
            charge.cancellation_reason = "automatic"
        elif charge.state is State.OPEN and charge.session:
            if time.time() < charge.session.expires_at:
                return False
            charge.cancellation_reason = "expired"
        else:
            return False
        self.close(charge)
        return True

    def pay_out(self, charge: Payment, refund: dict[str, Any], event: str = "updated") -> None:
        refund["status"] = "succeeded"
        self.credit(charge, validation.major(refund["amount"], refund["currency"]))
        self.announce(f"refund.{event}", refund)

    def fail_refund(self, charge: Payment, refund: dict[str, Any], reason: str) -> None:
        """A bank can return even one that has succeeded, weeks later."""
        if refund["status"] == "succeeded":
            amount = validation.major(refund["amount"], refund["currency"])
            charge.refunded -= amount
            self.host.credits.remove(Credit(self.slug, charge.reference, amount, charge.currency))
        refund.update(status="failed", failure_reason=reason)
        self.announce("refund.failed", refund)

    def open_intent(self, charge: Payment) -> None:
        if not charge.intent_id:
            charge.intent_id = objects.new_id("pi")
            self.by_id[charge.intent_id] = charge

    def notify(self, charge: Payment) -> None:
        kind = INTENT_EVENTS.get(charge.status, charge.status)
        self.announce(f"payment_intent.{kind}", objects.intent(charge, self.link(charge)))

    def announce(self, kind: str, subject: dict[str, Any]) -> None:
        if self.callback_url:
            self.send_callback(self.callback_url, *objects.signed_event(kind, subject))

    def return_url(self, charge: Payment) -> str:
        if not charge.session:
            return charge.return_to
        page = "success_url" if charge.session.status == "complete" else "cancel_url"
        return charge.session.form.get(page, self.link(charge))

    def _end_session(self, charge: Payment, status: str, event: str) -> None:
        if charge.session and charge.session.status == "open":
            charge.session.status = status
            self.announce(f"checkout.session.{event}", objects.session(charge, self.link(charge)))
