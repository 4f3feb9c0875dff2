"""Payments that go wrong for real reasons. Each returns what happened, and where to look."""

import time
from typing import Any

from django.conf import settings
from django.urls import reverse

from orchestrator.demo.client import Demo
from orchestrator.demo.payers import BUSY, KENYA, SENEGAL, WAIT_SECONDS, answer, last_attempt


def high_risk(demo: Demo) -> str:
    payment = demo.api("payments", BUSY.order(750_000, risk={"level": "high"}))
    if payment.get("status") != "pending" or payment["provider"]:
        return _otherwise(demo, "A high-risk payment was not held", payment)
    return f"A high-risk payment is held for review. Release or reject it:\n{_page(demo, payment)}"


def no_route(demo: Demo) -> str:
    refusal = demo.api("payments", KENYA.order(150))
    if "payment_id" not in refusal:
        return _otherwise(demo, "A payment of 1.50 KES found a route", refusal)
    return f"No route takes 1.50 KES. Read each provider's reason:\n{_page(demo, refusal)}"


def wrong_amount(demo: Demo) -> str:
    payment = demo.api("payments", SENEGAL.order(25_000), wait=WAIT_SECONDS)
    if not payment.get("next_action"):
        return _otherwise(demo, "A payer in Senegal was not asked to pay", payment)
    answer(demo, payment["id"], "approve", amount="2500")
    return f"A payer paid 2,500 XOF of 25,000, which opens a case:\n{_page(demo, payment)}"


def lost_answer(demo: Demo) -> str:
    """M-Pesa cannot be asked about a payment whose reply was lost, so this one stays unknown."""
    with (
        demo.broken("pawapay", fault="down"),  # it comes first in Kenya
        demo.broken("mpesa", fault="debit_then_500", callbacks="lost"),
    ):
        payment = demo.api("payments", KENYA.order(120_000))
        attempt = _first_answer(demo, payment["id"]) if "id" in payment else {}
    if (attempt.get("provider"), attempt.get("status")) != ("mpesa", "unknown"):
        return _otherwise(demo, "A payment in Kenya did not reach M-Pesa", payment)
    return (
        "M-Pesa debited a payer, then answered 500. The outcome is unknown, so no other provider\n"
        f"is tried. After {settings.PAYMENT_EXPIRY_SECONDS // 30} minutes it fails as unconfirmed,"
        " and only M-Pesa's statement shows the debit:\n"
        f"{_page(demo, payment)}"
    )


def _first_answer(demo: Demo, payment_id: str) -> dict[str, Any]:
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        attempt = last_attempt(demo, payment_id)
        if attempt.get("status") not in ("created", "sending") or time.monotonic() > deadline:
            return attempt
        time.sleep(0.2)


def _otherwise(demo: Demo, what: str, payment: dict[str, Any]) -> str:
    return f"{what}, unlike in a new demo. Its page says why:\n{_page(demo, payment)}"


def _page(demo: Demo, payment: dict[str, Any]) -> str:
    payment_id = payment.get("id") or payment["payment_id"]
    return demo.url + reverse("admin:payments_payment_change", args=[payment_id])
