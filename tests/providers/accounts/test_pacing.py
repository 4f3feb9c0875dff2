"""Who gets the next turn when a provider allows few calls."""

import pytest
import time_machine
from django.utils import timezone

from payments.models import Attempt, Case
from providers.accounts.credentials import adapter_for
from providers.connectors.mpesa.adapter import Mpesa
from providers.connectors.mpesa.client import QUERY_PATH, SANDBOX_HOST
from providers.simulator import CallbackFault, Fault
from providers.transport.http import HeldBack
from tests.support.conformance import Subject


@pytest.fixture
def frozen(world):
    with time_machine.travel(timezone.now(), tick=False) as clock:
        yield clock


@pytest.fixture
def may_query(world):
    """Whether a query gets a turn at once, and so uses it."""
    credential = world.connect("mpesa")

    def ask(*, is_urgent):
        pacer = adapter_for(credential, is_urgent=is_urgent).http.before_call
        try:
            pacer("POST", SANDBOX_HOST + QUERY_PATH, 0)
        except HeldBack:
            return False
        return True

    return ask


def turns(clock, seconds, *askers):
    """The seconds at which each gets a turn, if all ask every second, in this order."""
    given = [[] for _ in askers]
    for second in range(seconds):
        for times, ask in zip(given, askers, strict=True):
            if ask():
                times.append(second)
        clock.shift(1)
    return given


def test_polls_take_every_other_turn_at_most(frozen, may_query):
    assert turns(frozen, 60, lambda: may_query(is_urgent=False)) == [[0, 26, 52]]


def test_urgent_reads_get_every_turn_though_a_poll_always_asks_first(frozen, may_query):
    polls, urgent = turns(
        frozen, 60, lambda: may_query(is_urgent=False), lambda: may_query(is_urgent=True)
    )

    assert (polls, urgent) == ([0], [13, 26, 39, 52])


def test_a_turn_is_kept_for_an_urgent_read_that_was_held_back_but_not_for_ever(frozen, may_query):
    assert may_query(is_urgent=False)
    assert not may_query(is_urgent=True)

    assert turns(frozen, 40, lambda: may_query(is_urgent=False)) == [[38]]


def test_only_the_sandboxs_queries_are_paced():
    assert Mpesa.rate_limits("POST", QUERY_PATH, is_live=True) == []
    assert Mpesa.rate_limits("POST", "/mpesa/stkpush/v1/processrequest", is_live=False) == []


def test_ten_paid_sandbox_payments_confirm_as_fast_as_daraja_allows(world, monkeypatch):
    monkeypatch.setattr(world.sim, "enforce_rate_limits", True)
    mpesa = Subject(world, "mpesa")
    payments = [mpesa.start(customer={"phone": f"+25470000001{n}"}) for n in range(10)]
    world.wait(10, step=5)
    for payment in payments:
        world.approve(payment)

    world.wait(130, step=6.5)

    queries = [call for call in world.sim.calls("mpesa") if call.path == QUERY_PATH]
    assert [world.status(payment) for payment in payments] == ["succeeded"] * 10
    assert len(queries) == 11  # one poll before anyone had paid
    assert Attempt.objects.exclude(receipt="").count() == 10


def test_after_a_lost_reply_a_callback_waits_for_its_turn_to_be_confirmed(world, may_query):
    mpesa = Subject(world, "mpesa")
    world.sim.set_fault("mpesa", Fault.DEBIT_THEN_500)
    world.sim.set_callback_fault("mpesa", CallbackFault.LATE)
    payment = mpesa.start()
    assert may_query(is_urgent=False)

    world.sim.release_callbacks()
    world.work()
    mpesa.settle()

    assert (world.status(payment), Case.objects.count()) == ("succeeded", 0)
