"""Routing for one merchant, environment and method, ready to decide with no query."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from providers.money import EXPONENTS
from routing.engine import Config, Context, Decision, decide, evidence
from routing.engine.context import PHONE_PREFIX_DIGITS
from routing.engine.evidence import Document
from routing.engine.fields import METADATA, WEEKDAYS
from routing.health.snapshot import Health


@dataclass
class Router:
    merchant_id: str
    environment: str
    time_zone: ZoneInfo
    config: Config
    policy_hashes: dict[str, str]
    shadow_fields: frozenset[str] = frozenset()
    is_stored: bool = field(default=False, init=False)

    @cached_property
    def document(self) -> Document:
        return evidence.dump_config(self.config, self.policy_hashes)

    @cached_property
    def hash(self) -> str:
        return evidence.digest(self.document)

    def context(
        self,
        now: datetime,
        *,
        currency: str = "",
        phone: str = "",
        email: str = "",
        ip: str = "",
        metadata: Mapping[str, Any] | None = None,
        **facts: Any,
    ) -> Context:
        """Evidence is kept for good, so it gets an IP or metadata only where a rule reads them."""
        local, read = now.astimezone(self.time_zone), self._fields_read
        return Context(
            merchant_id=self.merchant_id,
            environment=self.environment,
            method=self.config.method.code,
            currency=currency,
            currency_exponent=EXPONENTS.get(currency, 0),
            at=int(now.timestamp()),
            hour=local.hour,
            weekday=WEEKDAYS[local.weekday()],
            phone_prefix=phone[: 1 + PHONE_PREFIX_DIGITS],
            email_domain=email.rpartition("@")[2],
            ip=ip if "customer_ip" in read else "",
            metadata={
                key: value if isinstance(value, str) else json.dumps(value, sort_keys=True)
                for key, value in (metadata or {}).items()
                if value is not None and METADATA + key in read
            },
            **facts,
        )

    def decide(self, context: Context, health: Health) -> tuple[Decision, Document]:
        """The decision, and the metrics that it used."""
        metrics, document = health.metrics(*self._metrics_key)
        return decide(context, self.config, metrics), document

    @cached_property
    def _metrics_key(self) -> tuple[str, str, str, tuple[str, ...], str]:
        accounts = tuple(route.account for route in self.config.routes)
        strategy = self.config.ranker.strategy
        return self.merchant_id, self.environment, self.config.method.code, accounts, strategy

    @cached_property
    def _fields_read(self) -> frozenset[str]:
        costs = (cost for route in self.config.routes for cost in route.costs)
        in_costs = frozenset(each.field for cost in costs for each in cost.conditions)
        return in_costs.union(
            self.shadow_fields, *(policy.fields_read for policy in self.config.policies)
        )
