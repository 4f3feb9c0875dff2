"""Access tokens, tried through MTN's adapter."""

import threading
import time
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from providers import tasks
from providers.accounts import tokens
from providers.accounts.credentials import adapter_for
from providers.models import AccessToken
from tests.support.conformance import Subject
from tests.support.direct import CHARGE, scripted, summary
from tests.support.threads import at_once

TOKEN = (200, {"access_token": "first", "expires_in": 3600})


@pytest.fixture
def subject(world):
    return Subject(world, "mtn_momo")


@pytest.fixture
def credential(world, stub):
    return world.connect("mtn_momo", base_url=stub.url)


@pytest.fixture
def slow_login(stub, settings, monkeypatch):
    """The next login gets no reply until the function is called with one."""
    settings.PROVIDER_TIMEOUT_SECONDS = 2
    monkeypatch.setattr(tokens, "WAIT_SECONDS", 0)
    is_over = threading.Event()

    def hang(handler):
        is_over.wait(20)
        stub.requests.remove(handler)
        handler.headers.replace_header("Content-Length", "0")
        handler.do_POST()

    def answer(*reply):
        stub.reply(*reply)
        fetches = [each for each in threading.enumerate() if each.name == "token-fetch"]
        is_over.set()
        for each in fetches:
            each.join()

    stub.reply(hang)
    yield answer
    is_over.set()


def start(credential):
    adapter = adapter_for(credential)
    return summary(adapter.start(CHARGE)), adapter.http.was_held_back


def calls(stub):
    return [each.path.strip("/").split("/")[-1] for each in stub.requests]


def logins(world):
    return sum(call.path.endswith("/token/") for call in world.sim.calls("mtn_momo"))


def renew(world, after_minutes):
    world.clock.shift(60 * after_minutes)
    tasks.renew_tokens()
    world.work()


def test_calls_are_held_back_for_one_slow_login_and_then_share_it(credential, stub, slow_login):
    results = at_once(*[lambda: start(credential)] * 5)
    assert results == [("not_sent provider_unavailable", True)] * 5

    slow_login(*TOKEN)
    stub.reply(202)

    assert start(credential) == ("Accepted", False)
    assert calls(stub) == ["token", "requesttopay"]


@pytest.mark.parametrize(
    ("status", "outcome"),
    [(503, "not_sent provider_unavailable"), (401, "refused provider_authentication")],
)
def test_a_slow_login_that_fails_lets_its_calls_fall_back(
    world, credential, stub, slow_login, status, outcome
):
    start(credential)
    slow_login(status)

    assert start(credential) == (outcome, False)

    world.clock.shift(31)
    stub.reply(*TOKEN)
    stub.reply(202)
    assert start(credential) == ("Accepted", False)


def test_a_fetch_whose_worker_died_is_taken_over(world, credential, stub):
    lapsed = timezone.now() - timedelta(seconds=1)
    AccessToken.objects.create(credential=credential, name="collection", renewing_until=lapsed)
    stub.reply(*TOKEN)
    stub.reply(202)

    assert start(credential) == ("Accepted", False)


def test_a_call_is_not_repeated_with_too_little_time_left(stub):
    adapter = scripted("mtn_momo", stub, TOKEN, (401,), TOKEN)
    adapter.http = replace(adapter.http, timeout=100, started_at=time.monotonic() - 60)

    assert summary(adapter.start(CHARGE)) == "not_sent provider_unavailable"
    assert adapter.http.was_held_back
    assert calls(stub) == ["token", "requesttopay", "token"]


def test_a_call_is_repeated_only_once(stub):
    adapter = scripted("mtn_momo", stub, TOKEN, (401,), TOKEN, (401,))

    assert summary(adapter.start(CHARGE)) == "refused provider_authentication"
    assert calls(stub) == ["token", "requesttopay"] * 2


def test_a_revoked_token_is_replaced_and_the_payer_prompted_once(world, subject):
    subject.start()
    world.sim.revoke_tokens("mtn_momo")

    payment = subject.start()

    assert world.read(payment)["next_action"]["type"] == "approve_on_phone"
    assert (logins(world), len(world.sim.transactions("mtn_momo"))) == (2, 2)


def test_a_token_is_renewed_shortly_before_it_runs_out(world, subject):
    subject.paid()
    renew(world, after_minutes=45)
    assert logins(world) == 1

    renew(world, after_minutes=10)
    assert logins(world) == 2

    world.clock.shift(600)
    assert world.status(subject.paid()) == "succeeded"
    assert logins(world) == 2


def test_the_old_token_serves_during_a_renewal_and_after_one_fails(world, credential, stub):
    during = []

    def pay_and_hang_up(handler):
        during.extend(at_once(lambda: start(credential)))

    for reply in (TOKEN, (202,), (pay_and_hang_up,), (202,), (202,)):
        stub.reply(*reply)
    start(credential)

    renew(world, after_minutes=56)

    assert [*during, start(credential)] == [("Accepted", False)] * 2
    assert calls(stub) == ["token", "requesttopay", "token", "requesttopay", "requesttopay"]


@pytest.mark.parametrize(("is_used", "expected"), [(False, 27), (True, 31)])
def test_a_token_is_kept_fresh_for_a_day_after_its_last_use(world, subject, is_used, expected):
    subject.paid()
    for number in range(30):
        renew(world, after_minutes=56)
        if is_used and number == 15:
            subject.paid()

    assert logins(world) == expected
