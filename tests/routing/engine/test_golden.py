"""Decisions that must not drift. Each file in golden/ holds the inputs and the result."""

import json
from pathlib import Path

import pytest

from routing.engine import Config, Context, Metrics, decide, evidence

FILES = sorted((Path(__file__).parent / "golden").glob("*.json"))


def test_the_files_are_there():
    assert len(FILES) >= 13


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_decision_is_the_one_on_file(path):
    case = json.loads(path.read_text())
    kinds = {"context": Context, "config": Config, "metrics": Metrics}

    decision = decide(*(evidence.load(kind, case[name]) for name, kind in kinds.items()))

    assert evidence.dump_decision(decision) == case["decision"]
