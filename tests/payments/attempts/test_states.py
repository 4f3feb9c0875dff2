"""An attempt's status changes only along the moves that the table and the manual show."""

import re

import pytest
from django.conf import settings

from payments.attempts.states import MOVES, ForbiddenMove, move
from payments.models import Attempt, AttemptStatus


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("succeeded", "failed"),
        ("failed", "pending"),
        ("unknown", "created"),
        ("pending", "sending"),
    ],
)
def test_a_move_that_could_lose_or_repeat_a_debit_is_refused(before, after):
    attempt = Attempt(status=before)

    with pytest.raises(ForbiddenMove):
        move(attempt, AttemptStatus(after))

    assert attempt.status == before


def test_nothing_else_sets_an_attempts_status():
    assignment = re.compile(r"^ *(?:[\w.]+, )*(?:self\.)?attempt\.status(?:, [\w.]+)* = ", re.M)
    sources = (settings.CHECKOUT / "payments").rglob("*.py")

    assert [path.name for path in sources if assignment.search(path.read_text())] == ["states.py"]


def test_the_manual_draws_every_move():
    manual = (settings.CHECKOUT / "docs/architecture.md").read_text()
    drawn = set(re.findall(r"^ +(\w+) --> (\w+)", manual, re.M))
    ends = {("open", "succeeded"), ("open", "failed")}  # drawn once, from all that are open

    moves = {(before, after) for before in AttemptStatus for after in MOVES[before]}
    closing = {(before, after) for before in AttemptStatus for _, after in ends}
    closing = {move for move in closing if Attempt(status=move[0]).is_open}
    assert (drawn - ends) | closing == moves
