"""Each stored payment, decided as things are and as proposed. Pure."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from routing.engine import Config, Context, Decision, Metrics, Outcome, RouteMetrics, decide
from routing.engine.metrics import Rate
from routing.engine.scoring import MIN_SAMPLES
from routing.intervals import proportion
from routing.proving.backtest.forecast import (
    AFTER,
    BEFORE,
    CHANGE,
    GAINED,
    KEPT,
    LOST,
    Forecast,
    Logged,
)

EFFECTS = (
    "risk_violation",  # it escapes a block, a review, 3-D Secure or manual capture
    "new_no_route",
    "newly_blocked",
    "newly_held",
    "lost_fallback",
    "newly_routed",
    "moved",
)
NEW_OUTCOMES = {
    Outcome.NO_ROUTE: "new_no_route",
    Outcome.BLOCKED: "newly_blocked",
    Outcome.HELD: "newly_held",
    Outcome.ROUTED: "newly_routed",
}
SAMPLES_OF_EACH, MERCHANTS_SHOWN = 3, 10


class Stored(NamedTuple):
    id: str
    is_first: bool
    context: Context
    metrics: Metrics
    logged: Logged


class Comparison:
    def __init__(self) -> None:
        self.forecast, self.paid = Forecast(), 0
        self.effects: Counter[str] = Counter()
        self.merchants: dict[str, Counter[str]] = defaultdict(Counter)
        self.samples: list[dict[str, str]] = []

    def add(self, stored: Stored, now: Config, proposed: Config) -> None:
        context = stored.context
        before, after = (
            decide(context, each, self._metrics(stored, each)) for each in (now, proposed)
        )
        merchant = self.merchants[context.merchant_id]
        merchant["payments"] += stored.is_first
        effects = list(_effects(before, after, stored.is_first))
        merchant["affected"] += bool(effects)
        self.effects.update(effects)
        merchant.update(effects)
        if effects and self.effects[effects[0]] <= SAMPLES_OF_EACH:
            self.samples.append(_sample(stored, effects[0], before, after))
        # Fallbacks are a biased sample: their payers have already met one failure.
        if stored.is_first:
            fees = {c.route.account: c.estimate.fee for c in after.candidates if c.estimate}
            chances = before.chances, after.chances
            self.forecast.add(context.method, context.currency, stored.logged, *chances, fees)
            self.paid += stored.logged.is_paid

    def _metrics(self, stored: Stored, config: Config) -> Metrics:
        """A decision kept rates only if it used them, so the history so far fills the gap."""
        metrics = stored.metrics
        if config.ranker.strategy != "score" or any(each.rates for each in metrics.routes):
            return metrics
        rated = []
        for route in config.routes:
            seen = self.forecast.history[stored.context.method, route.account]
            if samples := round(seen.samples):
                rate = Rate("route", samples, round(samples * seen.rate))
                rated.append(RouteMetrics(route.account, rates=(rate,)))
        return metrics.with_rates(rated)

    def report(self) -> dict[str, Any]:
        forecast, sides = self.forecast, {"before": BEFORE, "after": AFTER, "change": CHANGE}
        affected = [(name, n) for name, n in self.merchants.items() if n["affected"]]
        affected.sort(key=lambda each: (-each[1]["affected"], each[0]))
        return {
            "payments": forecast.payments,
            "paid": self.paid,
            "effects": {name: self.effects[name] for name in EFFECTS},
            "success": {name: forecast.success(signs) for name, signs in sides.items()},
            "fees": [
                {"currency": code, **{n: forecast.fees(signs, code) for n, signs in sides.items()}}
                for code in sorted({key.currency for key in forecast.parts})
            ],
            "traffic": self._traffic(),
            "routes": self._changed_routes(),
            "merchants": [{"id": name, **counts} for name, counts in affected[:MERCHANTS_SHOWN]],
            "samples": sorted(self.samples, key=lambda each: EFFECTS.index(each["effect"])),
        }

    def _traffic(self) -> list[dict[str, Any]]:
        accounts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for key, part in self.forecast.parts.items():
            accounts[key.account][key.part] += part.payments
        rows = [
            {
                "account": name,
                "before": round(n[KEPT] + n[LOST]),
                "after": round(n[KEPT] + n[GAINED]),
            }
            for name, n in sorted(accounts.items())
        ]
        return sorted(rows, key=lambda row: -row["after"])

    def _changed_routes(self) -> list[dict[str, Any]]:
        changes: dict[tuple[str, str], float] = defaultdict(float)
        for key, part in self.forecast.parts.items():
            if key.part != KEPT:
                changes[key.method, key.account] += CHANGE[key.part] * part.payments
        rows = []
        for (method, account), change in sorted(changes.items(), key=lambda e: (-abs(e[1]), e[0])):
            seen = self.forecast.history[method, account]
            is_known = seen.samples >= MIN_SAMPLES
            rows.append(
                {
                    "method": method,
                    "account": account,
                    "change": round(change),
                    "samples": round(seen.samples),
                    "rate": proportion(seen.rate * seen.samples, seen.samples)
                    if is_known
                    else None,
                }
            )
        return rows


def _effects(before: Decision, after: Decision, is_first: bool) -> Iterator[str]:
    if not is_first:
        if before.selected and not after.selected:
            yield "lost_fallback"
        return
    escaped = set(before.constraints) - set(after.constraints)
    if escaped and after.outcome in (Outcome.ROUTED, Outcome.HELD):
        yield "risk_violation"
    if before.outcome is not after.outcome:
        yield NEW_OUTCOMES[after.outcome]
    elif _choice(before) != _choice(after):
        yield "moved"


def _choice(decision: Decision) -> str:
    return decision.selected.account if decision.selected else decision.outcome.value


def _sample(stored: Stored, effect: str, before: Decision, after: Decision) -> dict[str, str]:
    return {
        "decision": stored.id,
        "method": stored.context.method,
        "effect": effect,
        "before": _choice(before),
        "after": _choice(after),
        "escapes": ", ".join(sorted(set(before.constraints) - set(after.constraints))),
    }
