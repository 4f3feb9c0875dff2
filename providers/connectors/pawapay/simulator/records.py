"""Deposits and refunds, as PawaPay holds them."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from providers.connectors.pawapay.simulator import operators, validation
from providers.simulator.provider import Charge, Step
from providers.simulator.records import State

TIMESTAMP = "%Y-%m-%dT%H:%M:%SZ"


@dataclass(kw_only=True, eq=False)
class Deposit(Charge):
    fields: dict[str, Any]
    is_reconciling: bool = False  # the operator has not told PawaPay the result

    @property
    def operator(self) -> str:
        return self.fields["payer"]["accountDetails"]["provider"]

    @property
    def timestamp(self) -> str:
        return self.created.strftime(TIMESTAMP)

    @property
    def age(self) -> timedelta:
        return datetime.now(UTC) - self.created

    @property
    def stays_pending(self) -> bool:
        return operators.SANDBOX_NUMBERS.get(self.phone) == operators.STAYS_PENDING

    @property
    def status(self) -> str:
        if self.state is not State.OPEN:
            return "COMPLETED" if self.state is State.PAID else "FAILED"
        if self.is_reconciling:
            return "IN_RECONCILIATION"
        # The test-number page shows a status that the reference does not list.
        return "SUBMITTED" if self.stays_pending and self.step is Step.PIN else "PROCESSING"


@dataclass(eq=False)
class Refund:
    id: str
    deposit: Deposit
    amount: Decimal
    status: str = "ENQUEUED"
    failure_code: str = ""
    timestamp: str = field(default_factory=lambda: datetime.now(UTC).strftime(TIMESTAMP))

    def describe(self) -> dict[str, Any]:
        data = {
            "refundId": self.id,
            "status": self.status,
            "amount": f"{self.amount:.2f}",
            "currency": self.deposit.currency,
            "country": operators.country_of(self.deposit.operator),
            "recipient": self.deposit.fields["payer"],
            "created": self.timestamp,
        }
        if self.status == "COMPLETED":
            data["providerTransactionId"] = self.id[:8].upper()
        if self.failure_code:
            data["failureReason"] = validation.failure_reason(
                self.failure_code, "The refund did not go through."
            )
        return data
