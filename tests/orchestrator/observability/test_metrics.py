import math
import re

import pytest
from django.conf import settings
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from prometheus_client.parser import text_string_to_metric_families

from orchestrator.queues.heartbeats import record_heartbeat
from payments import tasks
from providers.simulator import Fault
from routing.health.measure import measure_health
from routing.models import Experiment
from routing.proving import experiments
from routing.proving.shadows import evaluate_shadows, start_shadow
from tests.support.control import approved, cost, draft, override, person, publish, rule

ROUTE = {"environment": "sandbox", "method": "PAYIN_ORANGE_CI"}


@pytest.fixture
def token(settings):
    settings.METRICS_TOKEN = "for-prometheus"


def get(authorization):
    return Client().get("/metrics", headers={"Authorization": authorization})


class Scrape:
    def __init__(self):
        self.text = get("Bearer for-prometheus").text
        families = list(text_string_to_metric_families(self.text))
        self.samples = [sample for family in families for sample in family.samples]
        self.counters = [s for each in families if each.type == "counter" for s in each.samples]

    def __call__(self, name, **labels):
        named = [each for each in self.samples if each.name == f"payin_{name}"]
        assert named, name
        return sum(each.value for each in named if labels.items() <= each.labels.items())


def test_metrics_are_not_found_without_a_token_and_refused_with_a_wrong_one(catalogue, settings):
    settings.METRICS_TOKEN = ""
    assert get("Bearer ").status_code == 404

    settings.METRICS_TOKEN = "for-prometheus"
    for wrong in ("", "Bearer", "Bearer for-prometheu", "Basic for-prometheus", "Bearer é"):
        assert get(wrong).status_code == 401
    scrape = Scrape()
    assert scrape("queue_alive") == scrape("oldest_unknown_outcome_age_seconds") == 0
    assert scrape("rollups_age_seconds") == math.inf


def test_a_scrape_tells_what_happened_and_has_every_metric_that_an_alert_or_the_manual_names(
    world, token
):
    world.route("paiementpro", "pawapay")
    cost("pawapay", basis_points=200)
    publish()
    start_shadow(draft(rule("route_to", "pawapay")), person("author"))
    world.sim.set_fault("paiementpro", Fault.DOWN)
    for _ in range(5):
        world.approve(world.pay())
    declined = world.attempt(world.pay())
    world.sim.decline("pawapay", declined.reference)
    world.sim.set_fault("pawapay", Fault.ERROR_500)
    unknown = world.pay()
    world.create(risk={"level": "high"})
    override("disable", provider_id="pawapay")
    world.route("pawapay")
    body = {"amount": 5000, "payment_method": ROUTE["method"], "customer": {"phone": "0700000001"}}
    assert world.api.post("/v1/payments", body).status_code == 422
    trial = Experiment(policy=approved(), steps=[25, 50], max_amounts={"XOF": 10_000})
    experiments.start(trial, person("approver"))
    world.clock.shift(20)
    record_heartbeat("celery", world.attempt(unknown).created_at.timestamp())
    for job in (tasks.roll_up, measure_health, evaluate_shadows):
        job()

    with CaptureQueriesContext(connection) as queries:
        scrape = Scrape()

    assert not [each for each in queries if "payments_payment" in each["sql"]]
    assert world.merchant.pk not in scrape.text
    assert scrape("attempts_total", **ROUTE, account="paiementpro") == 5
    assert scrape("attempts_total", **ROUTE, account="pawapay") == 7
    assert scrape("attempts_total", environment="production") == 0
    assert scrape("fallbacks_total", account="pawapay") == 5
    for name in ("unrouted_total", "recent_unrouted"):
        assert (scrape(name, outcome="no_route"), scrape(name, outcome="held")) == (1, 1)
    outcomes = ("paid", "failed", "unknown", "open")
    assert [scrape("recent_attempts", account="pawapay", outcome=o) for o in outcomes] == [
        5,
        1,
        1,
        0,
    ]
    assert scrape("recent_failures", kind="technical", code="provider_unavailable") == 5
    assert scrape("recent_failures", kind="decline", account="pawapay") == 1
    assert scrape("recent_rejections", reason="disabled_manual") == 1
    assert (scrape("paid_amount", currency="XOF"), scrape("fees")) == (25_000, 500)
    assert scrape("route_health", account="paiementpro", state="disabled_automatic") == 1
    assert scrape("active_overrides", action="disable", provider="pawapay") == 1
    assert scrape("active_policies", owner="platform", version="1") == 1
    assert scrape("shadow_decisions_total", result="disagreed") == 5
    assert scrape("experiment_traffic_ratio", experiment=trial.pk) == 0.25
    assert scrape("waiting_reviews", environment="sandbox") == 1
    assert scrape("unknown_outcomes", environment="sandbox") == 1
    assert scrape("oldest_unknown_outcome_age_seconds", environment="sandbox") >= 20
    assert scrape("overdue_work", kind="attempt") >= 1
    assert (scrape("queue_alive"), scrape("queue_lag_seconds") >= 20) == (1, True)

    exposed = {each.name for each in scrape.samples}
    alerts = (settings.CHECKOUT / "deploy/alerts.yml").read_text()
    manual = (settings.CHECKOUT / "docs/monitoring.md").read_text()
    assert set() < set(re.findall(r"\bpayin_\w+", alerts)) <= exposed
    assert set(re.findall(r"\bpayin_\w+", manual)) == exposed
    for name, selector in re.findall(r"(payin_\w+)\{(.*?)\}", alerts):
        labels = next(each.labels for each in scrape.samples if each.name == name)
        assert set(re.findall(r"(\w+)[!=]", selector)) <= labels.keys()

    settings.HOLD_UNCONFIRMED_PROVIDERS = world.sim.slugs
    world.clock.shift(settings.OPS_CASE_AFTER_SECONDS)
    tasks.open_overdue_cases()
    assert Scrape()("open_cases", environment="sandbox", kind="unknown_outcome") == 1


def test_no_counter_goes_down_when_a_failure_turns_out_paid(world, token):
    attempt = world.attempt(world.pay())
    world.sim.decline("paiementpro", attempt.reference)
    world.wait(5)
    tasks.roll_up()
    before = Scrape()

    assert world.sim.debit_late("paiementpro", attempt.reference)
    world.wait(200)
    tasks.roll_up()
    after = Scrape()

    assert [each("recent_attempts", outcome="failed") for each in (before, after)] == [1, 0]
    assert after.counters == before.counters != []
