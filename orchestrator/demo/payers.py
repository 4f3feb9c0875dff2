"""The demo's customers: what they buy, and what they do when asked to pay."""

from random import Random
from threading import Event
from typing import Any, NamedTuple

from orchestrator.demo.client import Demo
from providers.simulator.provider import OTP

WAIT_SECONDS = 15
DECLINE_RATE = 0.12


class Market(NamedTuple):
    method: str
    weight: int
    phone_stem: str  # all but three digits
    unit: int  # amounts are multiples of this, in minor units

    def order(self, amount: int, payer: int = 1, **fields: Any) -> dict[str, Any]:
        customer = {"phone": f"{self.phone_stem}{payer:03}"}
        return {"amount": amount, "payment_method": self.method, "customer": customer, **fields}


BUSY = Market("PAYIN_ORANGE_CI", 45, "+2250700000", 500)
SENEGAL = Market("PAYIN_WAVE_SN", 12, "+221770000", 500)
KENYA = Market("PAYIN_MPESA_KE", 10, "+254700000", 10_000)
MARKETS = [
    BUSY,
    Market("PAYIN_MTN_CI", 10, "+2250500000", 500),
    SENEGAL,
    Market("PAYIN_MTN_CM", 9, "+237670000", 500),
    Market("PAYIN_MTN_GH", 8, "+233240000", 1000),
    KENYA,
    Market("PAYIN_AIRTEL_UG", 6, "+256700000", 2000),
]


class Payer(NamedTuple):
    order: dict[str, Any]
    pays: bool
    hesitates_seconds: float


def draw_payer(draws: Random) -> Payer:
    [market] = draws.choices(MARKETS, [each.weight for each in MARKETS])
    order = market.order(market.unit * draws.randint(1, 40), draws.randrange(1000))
    return Payer(order, draws.random() >= DECLINE_RATE, draws.uniform(0.5, 3))


def play(demo: Demo, payer: Payer, hurry: Event) -> str:
    """Make the payment and answer its prompt. Returns its id."""
    payment = demo.api("payments", payer.order, wait=WAIT_SECONDS)
    if action := payment.get("next_action"):
        hurry.wait(payer.hesitates_seconds)
        if action["type"] == "otp" and payer.pays:
            path = f"payments/{payment['id']}/authenticate"
            payment = demo.api(path, {"otp": OTP}, wait=WAIT_SECONDS)
        elif action["type"] == "otp":
            demo.api(f"payments/{payment['id']}/authenticate", {"otp": "000000"})
            return payment["id"]
        if payment["next_action"]:
            answer(demo, payment["id"], "approve" if payer.pays else "decline")
    return payment.get("id") or payment["payment_id"]


def last_attempt(demo: Demo, payment_id: str) -> dict[str, Any]:
    attempts = demo.api(f"payments/{payment_id}/attempts")
    return attempts[-1] if attempts else {}


def answer(demo: Demo, payment_id: str, action: str, **details: str) -> None:
    attempt = last_attempt(demo, payment_id)
    transaction = f"providers/{attempt['provider']}/transactions/{attempt['reference']}"
    demo.simulator(f"{transaction}/{action}", details)
