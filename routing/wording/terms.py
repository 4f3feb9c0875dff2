"""The engine's own terms, as pages write them within a sentence."""

from typing import Any

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

WORDS: dict[str, Any] = {
    # Strategies
    "priority": _("priority"),
    "score": _("score"),
    "adaptive": _("adaptive"),
    # Risk levels
    "low": _("low"),
    "medium": _("medium"),
    "high": _("high"),
    # Health
    "healthy": _("healthy"),
    "degraded": _("degraded"),
    "probation": _("probation"),
    "disabled_automatic": _("disabled automatic"),
    "disabled_manual": _("disabled manual"),
    # Parts of a score
    "method_priority": _("method priority"),
    "psp_priority": _("PSP priority"),
    "boost": _("boost"),
    "success": pgettext_lazy("part of a score", "success"),
    "cost": _("cost"),
    "latency": _("latency"),
    "risk": _("risk"),
    "preference": _("preference"),
    "degradation": _("degradation"),
    # Limits of the adaptive strategy
    "min_samples": _("minimum sample"),
    "confidence": _("confidence"),
    "cooldown_minutes": _("cooldown"),
    "max_shift": _("maximum shift"),
    "floor": _("exploration floor"),
}


def word(code: str) -> str:
    return str(WORDS.get(code, code))
