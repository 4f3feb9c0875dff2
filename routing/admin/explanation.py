"""A decision's result, as tables and sentences."""

from typing import Any

from django.template.defaultfilters import floatformat
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from providers.money import Money
from routing.engine import account_name
from routing.engine.evidence import Document
from routing.models.policies import ACTIONS
from routing.wording.figures import written
from routing.wording.reasons import EXPLANATIONS
from routing.wording.terms import word

SEGMENTS = {
    "merchant_route": _("this merchant on this route"),
    "route": _("this route"),
    "provider_country": _("this provider in this country"),
    "provider": _("this provider"),
}


def explain(result: Document, currency: str) -> str:
    context = {
        **result,
        "strategy": word(result["strategy"]),
        "risk_level": word(result["risk_level"]),
        "constraints": [str(ACTIONS[each]) for each in result["constraints"]],
        "candidates": [_row(each, currency) for each in result["candidates"]],
    }
    return render_to_string("admin/routing/explanation.html", context)


def _row(candidate: Document, currency: str) -> dict[str, Any]:
    estimate = candidate.get("estimate")
    return {
        **candidate,
        "account": account_name(candidate["provider"], candidate["account_label"]),
        "health": word(candidate["health"]),
        "reasons": [(code, gettext(EXPLANATIONS.get(code, ""))) for code in candidate["reasons"]],
        "parts": {word(name): p for name, p in sorted(candidate["score_parts"].items()) if p},
        "fee": estimate and written(Money(estimate["fee"], currency)),
        "remarks": _remarks(candidate) if candidate["eligible"] else [],
    }


def _remarks(candidate: Document) -> list[str]:
    remarks = []
    if "forced_by" in candidate:
        remarks.append(_("Forced by override {id}").format(id=candidate["forced_by"]))
    if "path_step" in candidate:
        remarks.append(_("Step {step} of a rule's path").format(step=candidate["path_step"]))
    if "traffic_share" in candidate:
        share = floatformat(candidate["traffic_share"], -2)
        remarks.append(_("Adaptive share: {share}%").format(share=share))
    if "is_demoted" in candidate:
        remarks.append(gettext("Put last: this payment is outside its share"))
    if "is_last_resort" in candidate:
        remarks.append(gettext("Kept although disabled, as there is no other route"))
    if rate := candidate.get("rate"):
        remarks.append(
            _("{paid} of {count} paid, for {segment}").format(
                paid=rate["successes"], count=rate["samples"], segment=SEGMENTS[rate["segment"]]
            )
        )
    return remarks
