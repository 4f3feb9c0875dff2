"""What is special to PaiementPro."""

import pytest

from payments.models import Case
from tests.support.direct import charge, scripted, summary


@pytest.mark.parametrize(
    ("reply", "is_answer"),
    [
        ((200, {"success": False, "error": "Aucune transaction"}), True),
        ((200, b"<html>"), False),
        ((429, b""), False),
        ((500, {"success": False}), False),
    ],
)
def test_a_read_that_finds_nothing_proves_nothing(stub, reply, is_answer):
    outcome = scripted("paiementpro", stub, reply).look_up(charge())

    assert (summary(outcome), outcome.is_answer) == ("NoNews", is_answer)


def test_an_abandoned_link_ends_after_twenty_minutes_and_can_still_be_paid(world):
    payment = world.pay()

    world.wait(1140, step=380)
    assert world.status(payment) == "pending"
    world.wait(70)
    failure = world.read(payment)["failure"]
    assert (failure["code"], failure["confirmed"], Case.objects.count()) == ("expired", False, 0)
    world.approve(payment)

    assert world.events(payment) == ["payment.failed", "payment.succeeded"]


def test_a_429_made_no_link(stub):
    assert scripted("paiementpro", stub, (429, b"")).start(charge()).is_throttled
