"""What is special to PaiementPro."""

import pytest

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


def test_a_429_made_no_link(stub):
    assert scripted("paiementpro", stub, (429, b"")).start(charge()).is_throttled
