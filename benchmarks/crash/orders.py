"""What the shop wants paid, and what it has been told."""

from dataclasses import dataclass, field
from typing import Any

FIRST_AMOUNT = 1000
FINAL = {"succeeded", "failed", "canceled"}


@dataclass(eq=False)
class Order:
    """One sale. No other has its amount, so the ledger names it whatever rows it went through."""

    number: int
    method: str
    payment_ids: set[str] = field(default_factory=set)
    statuses: set[str] = field(default_factory=set)
    was_missing: bool = False  # an acknowledged payment later read as not found

    @property
    def amount(self) -> int:
        return FIRST_AMOUNT + self.number

    @property
    def key(self) -> str:
        return f"order-{self.number}"

    @property
    def body(self) -> dict[str, Any]:
        customer = {"phone": f"+225050{self.number:07}"}
        return {"amount": self.amount, "payment_method": self.method, "customer": customer}

    @property
    def has_ended(self) -> bool:
        return bool(self.statuses & FINAL) or self.was_missing
