"""A report's figures in words, for admin and for `simulate_policy`."""

from functools import partial
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from routing.wording.figures import money, percent, points, with_interval

EFFECTS = {
    "risk_violation": gettext_lazy("Escape a block, a review, 3-D Secure or manual capture"),
    "new_no_route": gettext_lazy("Newly have no route"),
    "newly_blocked": gettext_lazy("Are newly blocked"),
    "newly_held": gettext_lazy("Are newly held for review"),
    "lost_fallback": gettext_lazy("Lose the fallback that they had"),
    "newly_routed": gettext_lazy("Are newly routed"),
    "moved": gettext_lazy("Go to another provider"),
}
HARMFUL = ("risk_violation", "new_no_route", "lost_fallback")
SIDES = ("before", "after", "change")


def in_words(report: dict[str, Any]) -> dict[str, Any]:
    total, success = report["payments"] or 1, report["success"]
    before, after = (with_interval(success[side]) for side in SIDES[:2])
    predictions = [
        (_("Paid at the first attempt"), before, after, with_interval(success["change"], points)),
        *map(_fees, report["fees"]),
    ]
    return report | {
        "actual": percent(report["paid"] / total),
        "predictions": predictions,
        "effects": [
            {"label": label, "count": report["effects"][name], "is_harmful": name in HARMFUL}
            for name, label in EFFECTS.items()
            if report["effects"][name] or name in HARMFUL
        ],
        "traffic": [
            row | {f"{side}_share": percent(row[side] / total) for side in SIDES[:2]}
            for row in report["traffic"]
        ],
        "routes": [row | {"rate": with_interval(row["rate"])} for row in report["routes"]],
        "samples": [row | {"effect": EFFECTS[row["effect"]]} for row in report["samples"]],
        "notes": _notes(report),
    }


def _fees(row: dict[str, Any]) -> tuple[str, ...]:
    write = partial(money, currency=row["currency"])
    return _("Fees on those payments"), *(with_interval(row[side], write) for side in SIDES)


def _notes(report: dict[str, Any]) -> list[str]:
    note = _(
        "{field} was kept for only {count} of these payments. For the rest it counts as missing. "
        "A shadow would see it."
    )
    notes = [
        note.format(field=name, count=count)
        for name, count in report["kept_fields"].items()
        if count < report["payments"]
    ]
    if report["strategy"] == "adaptive":
        notes.append(
            _("Adaptive routing is shown with the weights of the time, and learns nothing.")
        )
    if any(row["after"] is None for row in report["fees"]):
        notes.append(_("Fees need a cost model, and enough outcomes, for every route used."))
    return notes
