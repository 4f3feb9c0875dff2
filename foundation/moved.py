"""Released module paths that have moved. Each still imports, as the module that took its place."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType
from typing import Any

# A package's line covers the modules in it. Never remove a line: migrations import by these too.
MOVED = {
    "merchants.addresses": "foundation.client_address",
    "merchants.admin_parts": "foundation.admin_parts",
    "merchants.api.envelope": "foundation.api.envelope",
    "merchants.api.errors": "foundation.api.errors",
    "merchants.api.fields": "foundation.api.fields",
    "merchants.api.paging": "foundation.api.paging",
    "merchants.api.parsing": "foundation.api.parsing",
    "merchants.api.request_id": "foundation.api.request_id",
    "merchants.api.reuse": "foundation.api.reuse",
    "merchants.api.router": "foundation.api.router",
    "merchants.batches": "foundation.db.batches",
    "merchants.connections": "foundation.db.connections",
    "merchants.ids": "foundation.db.ids",
    "merchants.log_ids": "foundation.log_ids",
    "merchants.nudges": "foundation.nudges",
    "merchants.rates": "foundation.rates",
    "merchants.sheets": "foundation.sheets",
    "merchants.statements": "foundation.db.compiled_sql",
    "merchants.suggestions": "foundation.text",
    "merchants.validation": "foundation.validation",
    "orchestrator.bodies": "orchestrator.security.bodies",
    "orchestrator.broker": "orchestrator.queues.broker",
    "orchestrator.charts": "foundation.charts",
    "orchestrator.garbage": "foundation.garbage",
    "orchestrator.heartbeats": "orchestrator.queues.heartbeats",
    "orchestrator.json_fixtures": "routing.catalogue.json_fixtures",
    "orchestrator.language": "orchestrator.i18n.middleware",
    "orchestrator.library_messages": "orchestrator.i18n.library_messages",
    "orchestrator.observability.hosts": "orchestrator.security.hosts",
    "orchestrator.redaction": "orchestrator.observability.redaction",
    "orchestrator.scheduler": "orchestrator.queues.scheduler",
    "orchestrator.state": "foundation.private_files",
    "orchestrator.translations": "orchestrator.i18n.translations",
    "payments.answers": "payments.attempts.answers",
    "payments.api.replies": "payments.resources.serializers",
    "payments.callback_store": "payments.callbacks.store",
    "payments.callbacks": "payments.callbacks.processing",
    "payments.cases": "payments.lifecycle.cases",
    "payments.charges": "payments.work.adapter_inputs",
    "payments.creation": "payments.lifecycle.creation",
    "payments.deadlines": "payments.attempts.deadlines",
    "payments.emails": "payments.payers.emails",
    "payments.endings": "payments.lifecycle.transitions",
    "payments.erasure": "payments.upkeep.erasure",
    "payments.events": "payments.lifecycle.events",
    "payments.execution": "payments.attempts.execution",
    "payments.exports": "payments.reports.exports",
    "payments.failures": "payments.resources.failures",
    "payments.freezes": "payments.desk.freezes",
    "payments.health_reports": "payments.attempts.health_reports",
    "payments.holds": "payments.attempts.capture_and_cancel",
    "payments.interventions": "payments.desk.interventions",
    "payments.lifecycle": "payments.lifecycle.routing",
    "payments.locks": "payments.work.locks",
    "payments.otp": "payments.attempts.otp",
    "payments.phones": "payments.payers.phones",
    "payments.provider_check": "payments.desk.provider_check",
    "payments.redaction": "payments.work.transcripts",
    "payments.refusals": "payments.errors",
    "payments.restoring": "payments.upkeep.restoring",
    "payments.retention": "payments.upkeep.retention",
    "payments.reviews": "payments.desk.reviews",
    "payments.rollups": "payments.reports.rollups",
    "payments.routing_context": "payments.lifecycle.routing",
    "payments.schedule": "payments.work.schedule",
    "payments.search": "payments.reports.search",
    "payments.steps": "payments.attempts.states",
    "payments.sweep": "payments.work.sweep",
    "payments.task_names": "payments.work.task_names",
    "payments.timeline": "payments.work.timeline",
    "payments.unfinished": "payments.upkeep.retention",
    "payments.views": "payments.callbacks.views",
    "providers.adyen": "providers.connectors.adyen",
    "providers.bulkhead": "providers.transport.bulkhead",
    "providers.configuration": "providers.outcomes",
    "providers.credentials": "providers.accounts.credentials",
    "providers.documents": "providers.transport.documents",
    "providers.http": "providers.transport.http",
    "providers.hub2": "providers.connectors.hub2",
    "providers.logins": "providers.transport.logins",
    "providers.mollie": "providers.connectors.mollie",
    "providers.mpesa": "providers.connectors.mpesa",
    "providers.mtn_momo": "providers.connectors.mtn_momo",
    "providers.pacing": "providers.accounts.pacing",
    "providers.paiementpro": "providers.connectors.paiementpro",
    "providers.pawapay": "providers.connectors.pawapay",
    "providers.paypal": "providers.connectors.paypal",
    "providers.paystack": "providers.connectors.paystack",
    "providers.public_hosts": "providers.transport.public_hosts",
    "providers.rotation": "providers.accounts.rotation",
    "providers.square": "providers.connectors.square",
    "providers.stripe": "providers.connectors.stripe",
    "providers.tokens": "providers.accounts.tokens",
    "providers.transcripts": "providers.transport.transcripts",
    "providers.wave": "providers.connectors.wave",
    "routing.accounts": "routing.catalogue.accounts",
    "routing.backtest": "routing.proving.backtest",
    "routing.changes": "routing.catalogue.changes",
    "routing.decision_log": "routing.live.decision_log",
    "routing.decisions": "routing.live.decisions",
    "routing.discovery": "routing.live.discovery",
    "routing.experiments.allocation": "routing.live.allocation",
    "routing.experiments.course": "routing.proving.experiments",
    "routing.experiments.ending": "routing.policies.rollouts",
    "routing.experiments.stop_loss": "routing.proving.stop_loss",
    "routing.figures": "routing.wording.figures",
    "routing.health.degradation": "routing.health.breaker",
    "routing.outcomes": "routing.health.outcomes",
    "routing.policies.syntax": "routing.rule_syntax",
    "routing.reasons": "routing.wording.reasons",
    "routing.replay": "routing.proving.replay",
    "routing.router": "routing.live.router",
    "routing.shadow.evaluation": "routing.proving.shadows",
    "routing.shadow.fields": "routing.live.sources",
    "routing.sheets": "routing.catalogue.sheets",
    "routing.sources": "routing.live.sources",
    "routing.table": "routing.live.table",
    "routing.words": "routing.wording.terms",
}
_FOLDERS = {old.rpartition(".")[0] for old in MOVED if old.count(".") > 1}


def install() -> None:
    """Every app does this as it is imported, and so before any path inside it is looked for."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def new_path(old: str) -> str | None:
    if old in MOVED:
        return MOVED[old]
    package, _, name = old.rpartition(".")
    moved = new_path(package) if package else None
    return f"{moved}.{name}" if moved and not _became_a_folder(package) else None


def _became_a_folder(old: str) -> bool:
    return MOVED.get(old, "").startswith(f"{old}.")


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if _became_a_folder(name):
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin:
                spec.loader = _FolderLoader(name, spec.origin)
            return spec
        if new := new_path(name):
            if not (real := find_spec(new)):
                return None
            alias = ModuleSpec(name, _Alias(new), origin=real.origin)
            alias.submodule_search_locations = real.submodule_search_locations
            return alias
        if name in _FOLDERS:  # one whose modules have all left stays, empty
            return PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
        return None


class _Alias(Loader):
    """The very same module, so that classes compare equal and a patch takes effect."""

    def __init__(self, new: str) -> None:
        self.new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.new)


class _FolderLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = _Folder


class _Folder(ModuleType):
    """A package that took a module's name. That module's names are read and patched through it."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in vars(self._successor()) if not each.startswith("_")]
        if self._is_own(name):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(self._successor(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if self._is_own(name):
            super().__setattr__(name, value)
        else:
            setattr(self._successor(), name, value)

    def __delattr__(self, name: str) -> None:
        if self._is_own(name):
            super().__delattr__(name)
        else:
            delattr(self._successor(), name)

    def _is_own(self, name: str) -> bool:
        # Python asks for a submodule by name before it imports one, and sets it afterwards.
        is_set = name.startswith("__") or name in vars(self)
        return is_set or bool(PathFinder.find_spec(name, self.__path__))

    def _successor(self) -> ModuleType:
        return import_module(MOVED[self.__name__])
