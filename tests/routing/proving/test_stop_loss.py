"""The stop-loss over many simulated experiments, asked after every few payments."""

import math
import random

import pytest

from routing.proving.stop_loss import STOP_AT, Arm, Stage, evidence_of_harm

RUNS, STEPS, CHECKS_PER_STEP, BETWEEN_CHECKS = 200, (5, 25, 50), 40, 25


def payments_until_it_fires(seed, extra_unpaid=0.0, extra_timeouts=0.0):
    """The hour's success swings by 30 points for both arms, as in an operator's bad day."""
    draws, done, seen = random.Random(seed), [], 0
    for percent in STEPS:
        arms = [[0, 0, 0], [0, 0, 0]]
        for _ in range(CHECKS_PER_STEP):
            usual = 0.75 + 0.15 * math.sin(seen / 400)
            for _ in range(BETWEEN_CHECKS):
                is_candidate = draws.random() < percent / 100
                arm = arms[is_candidate]
                arm[0] += 1
                arm[1] += draws.random() < usual - extra_unpaid * is_candidate
                arm[2] += draws.random() < 0.03 + extra_timeouts * is_candidate
            seen, stage = seen + BETWEEN_CHECKS, Stage(percent, *(Arm(*each) for each in arms))
            if max(evidence_of_harm([*done, stage], len(STEPS)).values()) >= STOP_AT:
                return seen
        done.append(stage)
    return None


@pytest.mark.system
def test_with_identical_arms_it_fires_in_at_most_five_percent_of_runs():
    fired = sum(bool(payments_until_it_fires(seed)) for seed in range(RUNS))

    print(f"fired in {fired} of {RUNS}")
    assert fired <= 0.05 * RUNS


@pytest.mark.parametrize("harm", [{"extra_unpaid": 0.15}, {"extra_timeouts": 0.06}])
def test_a_harmful_candidate_is_stopped(harm):
    assert all(payments_until_it_fires(seed, **harm) for seed in range(20))


def test_a_better_candidate_is_not():
    better = {"extra_unpaid": -0.1, "extra_timeouts": -0.02}

    assert not any(payments_until_it_fires(seed, **better) for seed in range(20))


def test_good_early_steps_do_not_hide_harm_under_load():
    stages = [
        Stage(5, Arm(1900, 1520), Arm(100, 90)),
        Stage(25, Arm(1500, 1200), Arm(500, 450)),
        Stage(50, Arm(1000, 800), Arm(1000, 670)),
    ]

    assert evidence_of_harm(stages, 3)["unpaid"] >= STOP_AT
