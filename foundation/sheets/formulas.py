"""Keeping text from becoming a formula, in a way that can be undone."""

import re

# Where the list separator is `;`, Excel starts a new cell there, even inside our quotes.
CELL_START = r"(^|[;\t\r\n])"
# Looking past apostrophes gives text that already has one a second, so `restore` is exact.
FORMULA_AHEAD = r"""(?=['"\s\x00-\x1f]*[=+\-@\uff1d\uff0b\uff0d\uff20])"""
LIVE = re.compile(CELL_START + FORMULA_AHEAD)
DEFUSED = re.compile(CELL_START + "'" + FORMULA_AHEAD)


def defuse(text: str) -> str:
    return LIVE.sub(r"\1'", text)


def restore(text: str) -> str:
    return DEFUSED.sub(r"\1", text)
