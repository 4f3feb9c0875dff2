"""Payment intents, their attempts, and the JSON that Hub2 shows for them."""

import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from providers.simulator.provider import Charge
from providers.simulator.records import State

MERCHANT_ID = "simulator-hub2-merchant"


def _now() -> datetime:
    return datetime.now(UTC)


def _timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


@dataclass(kw_only=True, eq=False)
class Attempt(Charge):
    intent: "Intent" = field(repr=False)
    fields: dict[str, Any]
    # False only while the reply that announces the attempt is being written.
    started: bool = False
    next_action: dict[str, Any] | None = None

    @property
    def status(self) -> str:
        if self.state is State.OPEN:
            return "pending" if self.started else "created"
        return "successful" if self.state is State.PAID else "failed"

    @property
    def failure(self) -> dict[str, str]:
        return {"code": str(self.failure_code), "message": "The payment did not go through."}

    def describe(self) -> dict[str, Any]:
        data = {
            "id": f"pay_{self.link_id}",
            "intentId": self.intent.id,
            "status": self.status,
            "amount": int(self.amount),
            "currency": self.currency,
            "method": "mobile_money",
            "country": self.fields["country"],
            "provider": self.fields["provider"],
            "number": self.phone,
            "fees": [],
        }
        if self.state is State.FAILED:
            data["failure"] = self.failure
        return data


@dataclass(kw_only=True, eq=False)
class Intent:
    customer_reference: str
    purchase_reference: str
    amount: int
    currency: str
    id: str = field(default_factory=lambda: f"pi_{secrets.token_hex(10)}")
    token: str = field(default_factory=lambda: f"simulator.intent.{secrets.token_hex(16)}")
    created: datetime = field(default_factory=_now)
    updated: datetime = field(default_factory=_now)
    attempts: list[Attempt] = field(default_factory=list)

    def describe(self, *, hide_attempts: bool = False) -> dict[str, Any]:
        attempts = [] if hide_attempts else self.attempts
        data = {
            "id": self.id,
            "token": self.token,
            "merchantId": MERCHANT_ID,
            "mode": "sandbox",
            "customerReference": self.customer_reference,
            "purchaseReference": self.purchase_reference,
            "amount": self.amount,
            "currency": self.currency,
            "createdAt": _timestamp(self.created),
            "updatedAt": _timestamp(self.updated),
            "payments": [attempt.describe() for attempt in attempts],
            **_progress(attempts),
        }
        if failed := [attempt for attempt in attempts if attempt.state is State.FAILED]:
            data["lastPaymentFailure"] = failed[-1].failure
        return data


def _progress(attempts: list[Attempt]) -> dict[str, Any]:
    if any(attempt.state is State.PAID for attempt in attempts):
        return {"status": "successful"}
    still_open = [attempt for attempt in attempts if attempt.state is State.OPEN]
    if not still_open:
        # The status after a failed attempt is undocumented: here, as if none had been made.
        return {"status": "payment_required"}
    if next_action := still_open[-1].next_action:
        return {"status": "action_required", "nextAction": next_action}
    return {"status": "processing"}
