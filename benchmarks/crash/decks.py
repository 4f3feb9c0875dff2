"""Shuffled decks, not dice, so that a short run meets every card too."""

import random
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TypeVar

T = TypeVar("T")


def deck(cards: Mapping[T, int], seed: str) -> Iterator[T]:
    shuffled, draw = list(Counter(cards).elements()), random.Random(seed)
    while True:
        draw.shuffle(shuffled)
        yield from shuffled
