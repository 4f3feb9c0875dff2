"""The rule parser on changed rules. What it accepts must be stored, checked and run unharmed."""

import json
from contextlib import suppress

import pytest

from routing import rule_syntax
from routing.engine import Action, Rule
from routing.engine.fields import FIELDS, OPERATORS
from routing.policies.rule_checks import check_rules
from tests.routing.engine.test_conditions import CASES, PAYMENT
from tests.support import fuzz
from tests.support.control import conditions
from tests.support.engine import decision, policy

pytestmark = pytest.mark.system

ROWS = conditions(case[:3] for case in CASES)
KNOWN = [*FIELDS, *OPERATORS, *(value for case in CASES for value in case[2:])]
FACTS = [each for each in fuzz.TEXTS if each not in ("\0", "\ud800")]  # the API refuses those


def changed_row(rng):
    row = dict(rng.choice(ROWS))
    if rng.random() < 0.5:
        row["operator"] = rng.choice(OPERATORS)
    if rng.random() < 0.2:
        row["value"] = [rng.choice([row["value"], *fuzz.TEXTS]) for _ in range(2)]
    return fuzz.mutated(row, rng, KNOWN) if rng.random() < 0.6 else row


def refused_or(read, *arguments):
    with suppress(ValueError):
        return read(*arguments)
    return None


def test_a_changed_condition_is_refused_or_can_be_stored_checked_and_run():
    rng, rules = fuzz.chance("conditions"), []

    for number in range(10 * fuzz.ROUNDS):
        rows = [changed_row(rng) for _ in range(rng.choice([1, 1, 2]))]
        if (read := refused_or(rule_syntax.read_conditions, rows)) is None:
            continue
        stored = json.loads(
            json.dumps(rule_syntax.write_conditions(read), ensure_ascii=False).encode()
        )
        assert (
            rule_syntax.stored_conditions(stored) == read == rule_syntax.read_conditions(stored)
        ), rows
        targets = rule_syntax.read_targets("route_to", [{"account": rng.choice("abc")}])
        rules.append(
            Rule(id=str(number), name="Rule", action="route_to", conditions=read, targets=targets)
        )
        findings = check_rules(policy(*rules[-5:]), binding=(), max_attempts=3)
        assert all(finding.message for finding in findings)
        metadata = {name: rng.choice(FACTS) for name in PAYMENT["metadata"]}
        odd = {"metadata": metadata, "card_brand": rng.choice(FACTS), "ip": "2001:db8::1"}
        for context in (PAYMENT, PAYMENT | odd, {}):
            assert len(decision(rules[-1], context=context).candidates) == 3

    assert len(rules) > fuzz.ROUNDS


def test_a_changed_target_is_refused_or_can_be_stored_and_run():
    rng, accepted = fuzz.chance("targets"), 0

    for _ in range(10 * fuzz.ROUNDS):
        action, value = rng.choice(list(Action)), rng.choice([None, 50])
        rows = [{"account": name, "value": value} for name in "abc"[: rng.randint(0, 3)]]
        rows = fuzz.mutated(rows, rng, ["a", "B/spare", 1, -100, "+7", 10_000])
        if (read := refused_or(rule_syntax.read_targets, action, rows)) is None:
            continue
        accepted += 1
        assert rule_syntax.stored_targets(rule_syntax.write_targets(read)) == read
        rule = Rule(id="rule_1", name="Rule", action=action, conditions=(), targets=read)
        assert len(decision(rule).candidates) == 3

    assert accepted > fuzz.ROUNDS / 20
