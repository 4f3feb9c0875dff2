import json
import logging
from io import StringIO

import pytest
from celery.app.trace import build_tracer

from foundation.log_ids import current_ids, log_ids
from orchestrator.celery import app
from orchestrator.observability.logs import JsonFormatter, PlainFormatter
from orchestrator.observability.redaction import redact
from payments.models import Payment
from providers.secrets import Secrets
from providers.simulator import Fault
from tests.support.control import publish
from tests.support.world import BODY, PHONE

logger = logging.getLogger(__name__)


class Log(logging.StreamHandler):
    @property
    def text(self):
        return self.stream.getvalue()

    @property
    def lines(self):
        return [json.loads(line) for line in self.text.splitlines()]


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO)
    handler = Log(StringIO())
    handler.setFormatter(JsonFormatter())
    logging.root.addHandler(handler)
    yield handler
    logging.root.removeHandler(handler)


def test_a_payment_that_falls_back_can_be_followed_through_the_log(world, log):
    publish()
    world.route("paiementpro", "hub2")
    world.sim.set_fault("paiementpro", Fault.DOWN)
    reply = world.api.post("/v1/payments", BODY)
    payment = reply.json()["data"]["id"]
    world.work()
    world.act(payment, "authenticate", {"otp": "123456"})
    world.wait(5)
    refused = world.api.post(world.credentials["hub2"].callback_url, {})

    one, two = world.attempt(payment, 1), world.attempt(payment, 2)
    events = [line for line in log.lines if "event" in line]
    assert {line["payment_id"] for line in events} == {payment}
    story = [(e["event"], e["payment_attempt_id"], e["route_decision_id"]) for e in events]
    assert story[:5] == [
        ("route.decided", one.pk, one.decision_id),
        ("attempt.created", one.pk, one.decision_id),
        ("attempt.not_sent", one.pk, one.decision_id),
        ("route.decided", two.pk, two.decision_id),
        ("attempt.created", two.pk, two.decision_id),
    ]
    assert story[-1] == ("payment.succeeded", two.pk, two.decision_id)
    first, second = (line for line in events if line["event"] == "route.decided")
    assert first["request_id"] == reply["Request-Id"]
    assert (second["selected_route_id"], second["provider_id"]) == ("PAYIN_ORANGE_CI:hub2", "hub2")
    assert (second["policy_version"], second["candidate_count"]) == (1, 4)
    assert second["rejection_reasons"]["paiementpro"] == ["already_tried"]
    assert second["score_components"] == {"hub2": two.decision.candidates[0]["score_parts"]}
    assert len(second["metric_snapshot_id"]) == 16
    assert log.lines[-1]["request_id"] == refused["Request-Id"]
    assert log.lines[-1]["message"].endswith("/callbacks/hub2/[hidden]")

    private = [world.api.key, PHONE[4:], '"123456"', two.callback_key]
    private += [Payment.objects.get().payer_key, *world.sim.secrets("hub2").values()]
    assert [each for each in private if each in log.text] == []
    assert current_ids.get() == {}


def test_a_task_that_fails_is_logged_with_its_ids_and_without_its_arguments(log):
    @app.task(name="tests.fail", shared=False, lazy=False)
    def fail(word):
        with log_ids(payment_id="txn_1"):
            raise ValueError(f"No wallet for {PHONE}")

    run = build_tracer(fail.name, fail, app=app, eager=True)
    run("task-1", ["private"], {}, {"id": "task-1", "request_id": "req_1"})
    app.tasks.unregister(fail.name)

    [line] = log.lines
    assert (line["request_id"], line["payment_id"]) == ("req_1", "txn_1")
    assert "No wallet for [hidden]" in line["traceback"]
    assert "private" not in log.text
    assert current_ids.get() == {}


@pytest.mark.parametrize("formatter", [JsonFormatter, PlainFormatter])
def test_a_value_can_neither_forge_a_line_nor_leak_through_a_traceback(log, formatter):
    log.setFormatter(formatter())
    forged = "".join(f"{end}2030-01-01 INFO paid" for end in ("\n", "\r", "\u2028", "\x1b[1G"))
    code = str(4321 * 2)
    try:
        raise KeyError(code) from ValueError(f"{PHONE}{forged}")
    except KeyError:
        logger.exception("For %s", forged, extra={"secrets": Secrets({"otp": code})})

    assert len([line for line in log.text.splitlines() if not line.startswith("  | ")]) == 1
    assert "KeyError: '[hidden]'" in log.text
    assert [each for each in (PHONE[4:], "\x1b") if each in log.text] == []


def test_secrets_and_numbers_are_hidden_and_ids_are_kept():
    hidden = {
        "GET /pay/abc/return": "GET /pay/[hidden]",
        "sk_live_ab12 whsec_a+b/c=": "sk_live_[hidden] whsec_[hidden]",
        "Authorization: Bearer abc.def-ghi": "Authorization: Bearer [hidden]",
        "redis://me:p@ss@localhost/0": "redis://[hidden]@localhost/0",
        "{'otp': '1234', 'n': 1} ?otpCode=1234&a": "{'otp': [hidden], 'n': 1} ?otpCode=[hidden]&a",
        f"Key (payer_key)=({'ab' * 16})": "Key (payer_key)=([hidden])",
        "+225 07 00 00 00 01, 07.00.00.00.01": "[hidden], [hidden]",
        "msisdn_2250700000001, 4242-4242-4242-4242": "msisdn_[hidden], [hidden]",
    }
    kept = (
        "txn_12345678901234567890 12345678-1234-1234-1234-123456789012 from 127.100.100.1"
        " at 2026-12-20 10:00:00, line 120"
    )

    assert {text: redact(text) for text in hidden} == hidden
    assert redact(kept) == kept
