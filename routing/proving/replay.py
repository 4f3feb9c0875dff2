"""Deciding again from stored evidence alone."""

from functools import lru_cache

from routing.engine import ENGINE_VERSION, Config, Context, Metrics, Policy, decide, evidence
from routing.engine.evidence import Document
from routing.models import ConfigSnapshot, RouteDecision


class BrokenEvidence(Exception):
    pass


class Replayer:
    """Remembers the snapshots that it has read, so use one for many decisions."""

    def __init__(self) -> None:
        self.config = lru_cache(maxsize=2048)(self._read_config)
        self.policy = lru_cache(maxsize=64)(self._read_policy)

    def replay(self, record: RouteDecision) -> Document:
        if evidence.digest(record.context) != record.context_hash:
            raise BrokenEvidence("the context does not match its hash")
        context = evidence.load(Context, record.context)
        metrics = evidence.load(Metrics, record.metrics)
        return evidence.dump_decision(decide(context, self.config(record.config_id), metrics))

    def differences(self, record: RouteDecision) -> list[str]:
        try:
            result = self.replay(record)
        except (BrokenEvidence, KeyError, TypeError, ValueError) as error:
            return [f"cannot be replayed: {error}"]
        was, now = _flat(record.result), _flat(result)
        was["provider"] = record.provider
        now["provider"] = (
            result["candidates"][0]["provider"] if result["outcome"] == "routed" else ""
        )
        found = [
            f"{name} was {was.get(name)!r}, is now {now.get(name)!r}"
            for name in sorted(was.keys() | now.keys())
            if was.get(name) != now.get(name)
        ]
        if found and record.engine_version != ENGINE_VERSION:
            found.append(f"it was made by engine version {record.engine_version}")
        return found

    def _read_config(self, hash: str) -> Config:
        return evidence.load_config(_snapshot(hash), self.policy)

    def _read_policy(self, hash: str) -> Policy:
        return evidence.load(Policy, _snapshot(hash))


def _snapshot(hash: str) -> Document:
    document = ConfigSnapshot.objects.filter(pk=hash).values_list("document", flat=True).first()
    if document is None or evidence.digest(document) != hash:
        raise BrokenEvidence(f"snapshot {hash[:12]} is missing or does not match its hash")
    return document


def _flat(result: Document) -> Document:
    flat = {name: value for name, value in result.items() if name != "candidates"}
    for place, candidate in enumerate(result["candidates"], start=1):
        flat |= {f"candidate {place} {name}": value for name, value in candidate.items()}
    return flat
