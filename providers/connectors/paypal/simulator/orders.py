"""Orders, captures and refunds, as they appear on the wire."""

import secrets
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from providers.connectors.paypal.simulator.validation import NO_DECIMALS
from providers.simulator.provider import Charge
from providers.simulator.records import State
from providers.simulator.wire import is_text

FEE_RATE = Decimal("0.03")
ORDER_LIFE = timedelta(hours=3)


def new_id() -> str:
    return secrets.token_hex(9)[:17].upper()


@dataclass(kw_only=True, eq=False)
class Order(Charge):
    unit: dict[str, Any]
    context: dict[str, Any]
    id: str = field(default_factory=new_id)
    is_approved: bool = False
    capture_id: str = field(default_factory=new_id)
    refunds: list[dict[str, Any]] = field(default_factory=list)
    clears_at: dict[str, datetime] = field(default_factory=dict)  # by capture or refund id

    @property
    def has_lapsed(self) -> bool:
        """Never captured, it is forgotten, with no event."""
        return self.state is not State.PAID and datetime.now(UTC) - self.created >= ORDER_LIFE

    @property
    def status(self) -> str:
        if self.state is State.PAID:
            return "COMPLETED"
        # Neither a payer who leaves nor a declined capture shows in it.
        return "APPROVED" if self.is_approved else "PAYER_ACTION_REQUIRED"

    def money(self, amount: Decimal) -> dict[str, str]:
        places = 0 if is_text(self.currency, NO_DECIMALS) else 2
        return {"currency_code": self.currency, "value": f"{amount:.{places}f}"}

    def as_of_now(self, payment: dict[str, Any]) -> dict[str, Any]:
        """A capture or a refund, which is PENDING until it clears."""
        now = datetime.now(UTC)
        if self.clears_at.get(payment["id"], now) <= now:
            return payment
        shown = {name: value for name, value in payment.items() if "breakdown" not in name}
        return shown | {"status": "PENDING", "status_details": {"reason": "ECHECK"}}

    def describe(self, link: str) -> dict[str, Any]:
        unit = {"reference_id": "default", **self.unit, "amount": self.money(self.amount)}
        if self.state is State.PAID:
            refunds = {"refunds": list(map(self.as_of_now, self.refunds))} if self.refunds else {}
            unit["payments"] = {"captures": [self.describe_capture()], **refunds}
        action = [{"href": link, "rel": "payer-action", "method": "GET"}]
        return {
            "id": self.id,
            "intent": "CAPTURE",
            "status": self.status,
            "purchase_units": [unit],
            "links": [] if self.is_approved else action,
        }

    def describe_capture(self) -> dict[str, Any]:
        refunded = "REFUNDED" if self.refunded == self.amount else "PARTIALLY_REFUNDED"
        capture: dict[str, Any] = {
            "id": self.capture_id,
            "status": refunded if self.refunded else "COMPLETED",
            "amount": self.money(self.amount),
            "final_capture": True,
            "seller_receivable_breakdown": {
                "gross_amount": self.money(self.amount),
                "paypal_fee": self.money(self.amount * FEE_RATE),
            },
            **{name: self.unit[name] for name in ("custom_id", "invoice_id") if name in self.unit},
        }
        return self.as_of_now(capture)
