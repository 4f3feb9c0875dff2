"""Each process's compiled copy of the routing configuration and of health."""

import time
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

from routing import engine
from routing.engine import evidence
from routing.health.snapshot import Health
from routing.live.allocation import Trial, running_trials
from routing.live.router import Router
from routing.live.sources import Sources, fields_for_shadows
from routing.models import ConfigSnapshot, Policy, PolicyStatus, Revision

# Bounds how long a change that sent no signal, such as raw SQL, goes unseen.
MAX_AGE_SECONDS = 25
Revisions = tuple[str | None, str | None]  # of the table and of health


class Table:
    """Read once; nothing on it runs a query."""

    def __init__(self, revision: str | None, health: Health, previous: "Table | None") -> None:
        self.revision, self.health = revision, health
        self.read_at = time.monotonic()
        self.sources = Sources()
        self.methods = self.sources.methods
        active = Policy.objects.filter(status=PolicyStatus.ACTIVE)
        rows = active.values_list("environment", "merchant", "snapshot")
        self._policy_hashes: dict[tuple[str, str | None], str] = {
            (environment, owner): hash for environment, owner, hash in rows
        }
        self._trials, self._shadow_fields = running_trials(), fields_for_shadows()
        wanted = {*self._policy_hashes.values(), *(each.hash for each in self._trials.values())}
        # A hash always names the same policy, so its compiled patterns outlive a reload.
        known = previous._policies if previous else {}
        self._policies: dict[str, engine.Policy] = {h: known[h] for h in wanted & known.keys()}
        for snapshot in ConfigSnapshot.objects.filter(pk__in=wanted - known.keys()):
            self._policies[snapshot.hash] = evidence.load(engine.Policy, snapshot.document)
        self._routers: dict[tuple[str, str, str, str], Router] = {}

    def router(
        self,
        merchant_id: str,
        environment: str,
        method: str,
        draft: engine.Policy | None = None,
        trial: Trial | None = None,
    ) -> Router:
        """A `trial`'s policy, or a `draft` (never for live payments), takes its owner's place."""
        key = merchant_id, environment, method, trial.hash if trial else ""
        if key not in self._routers:
            self._routers[key] = self._compile(*key)
        router = self._routers[key]
        return replace(router, config=router.config.with_policy(draft)) if draft else router

    def config(self, merchant_id: str, environment: str, method: str) -> engine.Config:
        """Not kept, for jobs that read every merchant's."""
        return self._compile(merchant_id, environment, method, "").config

    def trials(self, merchant_id: str, environment: str) -> list[Trial]:
        """The experiments that the merchant has joined, that of its own policy first."""
        found = [
            t for owner in (merchant_id, None) if (t := self._trials.get((environment, owner)))
        ]
        joins = found and self.sources.options(merchant_id, environment).joins_experiments
        return found if joins else []

    def policies(self, merchant_id: str, environment: str) -> list[engine.Policy]:
        """Those in force, the merchant's first."""
        return [self._policies[hash] for hash in self._hashes(merchant_id, environment).values()]

    def _hashes(self, merchant_id: str, environment: str) -> dict[str, str]:
        owners = {"merchant_policy": merchant_id, "platform_policy": None}
        found = {
            name: self._policy_hashes.get((environment, each)) for name, each in owners.items()
        }
        return {name: hash for name, hash in found.items() if hash}

    def _compile(self, merchant_id: str, environment: str, method: str, candidate: str) -> Router:
        hashes = self._hashes(merchant_id, environment)
        if candidate:
            hashes[f"{self._policies[candidate].owner}_policy"] = candidate
        policies: dict[str, Any] = {name: self._policies[hash] for name, hash in hashes.items()}
        config = replace(self.sources.config(merchant_id, environment, method), **policies)
        zone = ZoneInfo(self.sources.merchant(merchant_id).time_zone)
        kept = (self._shadow_fields.get((environment, each), ()) for each in (merchant_id, None))
        return Router(merchant_id, environment, zone, config, hashes, frozenset().union(*kept))


_table: Table | None = None


def current_table(revisions: Revisions | None = None) -> Table:
    """Costs one query, or none if the caller has just read the `revisions`, unless it is stale."""
    global _table
    # Revisions are read before the rows, so a copy is never older than its label.
    if revisions is None:
        rows = Revision.objects.filter(pk__in=[Revision.TABLE, Revision.HEALTH])
        tokens = dict(rows.values_list("name", "token"))
        revisions = tokens.get(Revision.TABLE), tokens.get(Revision.HEALTH)
    table, (revision, health_revision) = _table, revisions
    if (
        not table
        or table.revision != revision
        or time.monotonic() - table.read_at > MAX_AGE_SECONDS
    ):
        table = _table = Table(revision, Health(health_revision), previous=table)
    elif table.health.revision != health_revision:
        table.health = Health(health_revision)
    return table


def mark_changed(using: str = "default", **kwargs: Any) -> None:
    Revision.renew(Revision.TABLE, using)


def lock_table(using: str = "default", **kwargs: Any) -> None:
    """Every change takes this before its own rows, so that none can deadlock another."""
    Revision.lock(Revision.TABLE, using)
