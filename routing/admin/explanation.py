"""A decision's result, as tables and sentences."""

from typing import Any

from django.template.loader import render_to_string

from providers.money import Money
from routing.engine import account_name
from routing.engine.evidence import Document
from routing.models.policies import ACTIONS
from routing.reasons import EXPLANATIONS

SEGMENTS = {
    "merchant_route": "this merchant on this route",
    "route": "this route",
    "provider_country": "this provider in this country",
    "provider": "this provider",
}


def explain(result: Document, currency: str) -> str:
    context = {
        **result,
        "constraints": [ACTIONS[each] for each in result["constraints"]],
        "candidates": [_row(each, currency) for each in result["candidates"]],
    }
    return render_to_string("admin/routing/explanation.html", context)


def _row(candidate: Document, currency: str) -> dict[str, Any]:
    estimate = candidate.get("estimate")
    return {
        **candidate,
        "account": account_name(candidate["provider"], candidate["account_label"]),
        "health": candidate["health"].replace("_", " "),
        "reasons": [(code, EXPLANATIONS.get(code, "")) for code in candidate["reasons"]],
        "parts": {
            name.replace("_", " "): p for name, p in sorted(candidate["score_parts"].items()) if p
        },
        "fee": estimate and Money(estimate["fee"], currency),
        "remarks": _remarks(candidate) if candidate["eligible"] else [],
    }


def _remarks(candidate: Document) -> list[str]:
    remarks = []
    if "forced_by" in candidate:
        remarks.append(f"Forced by override {candidate['forced_by']}")
    if "path_step" in candidate:
        remarks.append(f"Step {candidate['path_step']} of a rule's path")
    if "traffic_share" in candidate:
        remarks.append(f"Adaptive share: {candidate['traffic_share']:g}%")
    if "is_demoted" in candidate:
        remarks.append("Put last: this payment is outside its share")
    if "is_last_resort" in candidate:
        remarks.append("Kept although disabled, as there is no other route")
    if rate := candidate.get("rate"):
        remarks.append(
            f"{rate['successes']} of {rate['samples']} paid, for {SEGMENTS[rate['segment']]}"
        )
    return remarks
