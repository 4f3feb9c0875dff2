"""Payers who approve whatever reaches them, however many times they are asked."""

import random
from collections import Counter
from functools import partial
from urllib.parse import parse_qs, urlsplit

from benchmarks.crash.agenda import Agenda
from providers.simulator import Simulator
from providers.simulator.provider import Charge, Step
from providers.simulator.records import State

SLOW_SHARE = 0.08


class Payers:
    """They know nothing of our attempts, so a prompt that we gave up on is approved too."""

    def __init__(self, simulator: Simulator, seed: int, longest_seconds: float) -> None:
        self._simulator, self._seed, self._longest = simulator, seed, longest_seconds
        self._seen = Counter[str]()
        self._deciding: set[Charge] = set()
        self.agenda = Agenda(threads=1)
        self.agenda.after(0, self._watch_phones)

    @property
    def are_done(self) -> bool:
        with self._simulator.lock:
            self._notice_prompts()
            return not self._deciding

    def follow(self, link: str) -> None:
        """Unlike a prompt, a link reaches a payer only if the shop was given it."""
        url = urlsplit(link)
        slug, [link_id] = url.path.rpartition("/")[2], parse_qs(url.query)["sessionid"]
        with self._simulator.lock:
            [charge] = self._simulator.provider(slug).charges.having("link_id", link_id)
            if not charge.link_opened:
                charge.link_opened = True
                self._decide(slug, charge)

    def _watch_phones(self) -> None:
        with self._simulator.lock:
            self._notice_prompts()
        self.agenda.after(0.1, self._watch_phones)

    def _notice_prompts(self) -> None:
        for slug in self._simulator.slugs:
            charges = self._simulator.provider(slug).charges
            for charge in charges[self._seen[slug] :]:
                if charge.step is not Step.LINK and charge.state is State.OPEN:
                    self._decide(slug, charge)
            self._seen[slug] = len(charges)

    def _decide(self, slug: str, charge: Charge) -> None:
        draw = random.Random(f"{self._seed} {slug} {charge.amount}")
        seconds = draw.uniform(0, self._longest if draw.random() < SLOW_SHARE else 2)
        self._deciding.add(charge)
        self.agenda.after(seconds, partial(self._approve, slug, charge))

    def _approve(self, slug: str, charge: Charge) -> None:
        with self._simulator.lock:
            if charge.state is State.OPEN:
                self._simulator.provider(slug).approve(charge)
            self._deciding.remove(charge)
