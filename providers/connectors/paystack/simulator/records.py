"""Transactions and refunds, and how Paystack describes them."""

import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from providers.simulator.provider import Charge
from providers.simulator.records import State

FEE_RATE = Decimal("0.02")


def _new_id() -> int:
    return 10**9 + secrets.randbelow(10**9)


@dataclass(kw_only=True, eq=False)
class Transaction(Charge):
    channel: str
    email: str
    callback_url: str = ""
    has_timed_out: bool = False
    id: int = field(default_factory=_new_id)

    @property
    def status(self) -> str:
        if self.state is State.PAID:
            return "reversed" if self.refunded == self.amount else "success"
        if self.failure_code:
            return "failed"
        return "abandoned" if self.channel == "card" else "ongoing"

    def describe(self) -> dict[str, Any]:
        is_paid, hundredths = self.state is State.PAID, int(self.amount * 100)
        has_receipt = is_paid and self.channel == "mobile_money"
        return {
            "id": self.id,
            "domain": "test",
            "status": self.status,
            "reference": self.reference,
            "receipt_number": f"SIM{self.id}" if has_receipt else None,
            "amount": hundredths,
            "requested_amount": hundredths,
            "currency": self.currency,
            "fees": int(hundredths * FEE_RATE) if is_paid else None,
            "channel": self.channel,
            "message": self.failure_code,
            "gateway_response": "Approved" if is_paid else "The transaction was not completed",
            "created_at": _timestamp(self.created),
            "customer": {"email": self.email},
        }

    def summarize(self) -> dict[str, Any]:
        """As in an event or a charge's reply, whose samples say less than verify does."""
        data = self.describe()
        del data["receipt_number"]
        if self.channel == "mobile_money":
            del data["requested_amount"]
        return data


@dataclass(eq=False)
class Refund:
    transaction: Transaction
    amount: Decimal
    merchant_note: str
    id: int = field(default_factory=_new_id)
    created: datetime = field(default_factory=lambda: datetime.now(UTC))
    status: str = "processed"

    def describe(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "domain": "test",
            "status": self.status,
            "transaction": self.transaction.id,
            "amount": int(self.amount * 100),
            "currency": self.transaction.currency,
            "merchant_note": self.merchant_note,
            "createdAt": _timestamp(self.created),
        }

    def event(self) -> dict[str, Any]:
        """It gives neither the refund's id nor the merchant's note."""
        return {
            "domain": "test",
            "status": self.status,
            "transaction_reference": self.transaction.reference,
            "amount": str(int(self.amount * 100)),
            "currency": self.transaction.currency,
        }


def _timestamp(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}.000Z"
