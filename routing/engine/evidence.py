"""The engine's inputs and results as JSON documents, and back.

A field that has its default value is left out. So a new field needs a default that leaves stored
decisions as they were, and an existing default may never change.
"""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from routing.engine.config import Config
from routing.engine.policy import Policy
from routing.engine.result import Candidate, Decision

Document = dict[str, Any]
Record = TypeVar("Record")
POLICY_FIELDS = ("platform_policy", "merchant_policy")

_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode


def digest(document: Document) -> str:
    return hashlib.sha256(_canonical(document).encode()).hexdigest()


def dump(record: Any, skip: tuple[str, ...] = ()) -> Document:
    values, kind = vars(record), record.__class__
    return {
        name: _plain(values[name])
        for name, default in _defaults(kind)
        if values[name] != default and name not in skip
    }


def load(kind: type[Record], document: Document) -> Record:
    hints = _hints(kind)
    return kind(**{name: _typed(hints[name], value) for name, value in document.items()})


def dump_config(config: Config, policy_hashes: Mapping[str, str]) -> Document:
    """Policies are named by hash: many configurations share one, and it can be large."""
    return dump(config, skip=POLICY_FIELDS) | dict(policy_hashes)


def load_config(document: Document, policy_by_hash: Callable[[str], Policy]) -> Config:
    own = {name: value for name, value in document.items() if name not in POLICY_FIELDS}
    policies = {name: policy_by_hash(document[name]) for name in POLICY_FIELDS if name in document}
    return replace(load(Config, own), **policies)  # type: ignore[arg-type]


def dump_decision(decision: Decision) -> Document:
    document: Document = {
        "outcome": decision.outcome.value,
        "strategy": decision.strategy,
        "risk_level": decision.risk_level,
        "constraints": list(decision.constraints),
        "metrics_are_stale": decision.metrics_are_stale,
        "rules": [
            {
                "policy": owner,
                "id": rule.id,
                "name": rule.name,
                "action": rule.action,
                "applied": applied,
            }
            for owner, rule, applied in decision.matches
        ],
        "overrides": [
            {"id": each.id, "action": each.action, "incident": each.incident}
            for each in decision.overrides
        ],
        "candidates": [_dump_candidate(each) for each in decision.candidates],
    }
    if len(decision.chances) > 1:
        document["chances"] = dict(decision.chances)
    return document


def _dump_candidate(candidate: Candidate) -> Document:
    route = candidate.route
    document = {
        "provider": route.provider,
        "account_label": route.account_label,
        "provider_method_code": route.provider_method_code,
        "priority": route.priority,
        "eligible": not candidate.reasons,
        "reasons": [reason.value for reason in candidate.reasons],
        "health": candidate.health.value,
        "score": candidate.score,
        "score_parts": dict(candidate.score_parts),
    }
    for name in ("is_demoted", "is_last_resort", "forced_by", "path_step", "traffic_share"):
        if value := getattr(candidate, name):
            document[name] = value
    if candidate.estimate:
        document["estimate"] = candidate.estimate._asdict()
    if candidate.rate:
        document["rate"] = dump(candidate.rate)
    return document


def _plain(value: Any) -> Any:
    if isinstance(value, str | int):
        return value
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return dump(value) if is_dataclass(value) else value


def _typed(hint: Any, value: Any) -> Any:
    if isinstance(hint, UnionType):
        hint = get_args(hint)[0]
    if isinstance(value, list) and get_origin(hint) is tuple:
        return tuple(_typed(get_args(hint)[0], each) for each in value)
    return load(hint, value) if isinstance(hint, type) and is_dataclass(hint) else value


@cache
def _defaults(kind: Any) -> list[tuple[str, Any]]:
    return [
        (each.name, each.default if each.default_factory is MISSING else each.default_factory())
        for each in fields(kind)
    ]


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)
