"""What steers traffic now: health, overrides, policies, shadows and experiments."""

from collections.abc import Iterator

from django.db.models import Case, CharField, Count, Max, Value, When
from django.db.models.functions import Coalesce
from django.utils import timezone
from prometheus_client import Metric

from merchants.models import Environment
from orchestrator.observability.metrics.families import counter, gauge
from routing.engine import OverrideAction
from routing.models import Experiment, Override, Policy, PolicyStatus, RouteHealth, Shadow
from routing.models.experiments import ExperimentStatus
from routing.models.health import SHARED

POLICY = ("environment", "owner", "version")


def collect() -> Iterator[Metric]:
    yield _health()
    yield _overrides()
    active = Policy.objects.filter(status=PolicyStatus.ACTIVE).order_by()
    yield gauge(
        "payin_active_policies",
        "Policies in force, by version.",
        POLICY,
        active.values_list("environment", _owner("merchant"), "version").annotate(Count("pk")),
    )
    yield from _shadows()
    yield from _experiments()


def _owner(merchant: str) -> Case:
    return Case(When(**{merchant: None}, then=Value("platform")), default=Value("merchant"))


def _health() -> Metric:
    scope = Case(When(merchant_id=SHARED, then=Value("shared")), default=Value("merchant"))
    rows = RouteHealth.objects.filter(operation="collect").order_by()
    groups = rows.values_list("environment", "method", "account", scope, "probe_at", "is_degraded")
    return gauge(
        "payin_route_health",
        "Merchants for which the route is in this state, or 1 for the state that all share.",
        ("environment", "method", "account", "scope", "state"),
        (
            (*route, RouteHealth(probe_at=probe_at, is_degraded=degraded).measured_state, count)
            for *route, probe_at, degraded, count in groups.annotate(Count("pk"))
        ),
    )


def _overrides() -> Metric:
    now = timezone.now()
    active = Override.objects.filter(starts_at__lte=now, expires_at__gt=now).order_by()
    provider = Coalesce("provider", "route__provider", Value(""), output_field=CharField())
    none = ((each, action, "", 0) for each in Environment.values for action in OverrideAction)
    return gauge(
        "payin_active_overrides",
        "Overrides in force. The provider is empty where one names none.",
        ("environment", "action", "provider"),
        [*none, *active.values_list("environment", "action", provider).annotate(Count("pk"))],
    )


def _shadows() -> Iterator[Metric]:
    running = Shadow.objects.filter(ended_at=None).values_list(
        *("policy__environment", _owner("policy__merchant"), "policy__version", "pk"),
        *("evaluated", "disagreed", "failed"),
    )
    yield counter(
        "payin_shadow_decisions_total",
        "Live decisions that a running shadow has made again, by how it compared.",
        (*POLICY, "shadow", "result"),
        (
            (*shadow, result, count)
            for *shadow, evaluated, disagreed, failed in running
            for result, count in [
                ("agreed", evaluated - disagreed - failed),
                ("disagreed", disagreed),
                ("failed", failed),
            ]
        ),
    )


def _experiments() -> Iterator[Metric]:
    experiments = Experiment.objects.order_by()
    none = ((each, status, 0) for each in Environment.values for status in ExperimentStatus.values)
    yield gauge(
        "payin_experiments",
        "Experiments and rollouts, running or ended.",
        ("environment", "status"),
        [*none, *experiments.values_list("policy__environment", "status").annotate(Count("pk"))],
    )
    running = experiments.filter(status=ExperimentStatus.RUNNING).values_list(
        "policy__environment", _owner("policy__merchant"), "policy__version", "pk"
    )
    steps = running.annotate(percent=Max("stages__percent", default=0))  # they only rise
    yield gauge(
        "payin_experiment_traffic_ratio",
        "The share of eligible payments that a running experiment gives to this version.",
        (*POLICY, "experiment"),
        ((*experiment, percent / 100) for *experiment, percent in steps),
    )
