"""Text as people type and paste it: other scripts' digits, and characters that nobody sees."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

from django.utils.translation import gettext as _

# Blank on the screen, though Unicode files them as letters, marks or symbols.
BLANKS = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0"
    "\U000e0100-\U000e01ef]"
)
# What a terminal obeys or a database cannot store. Tabs and line breaks are only layout.
CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]|\r(?!\n)")


def visible(text: str) -> str:
    """Trimmed, and without the direction marks and zero-width spaces that come with a paste."""
    shown = BLANKS.sub("", CONTROL.sub("", text))
    return "".join(each for each in shown if unicodedata.category(each) != "Cf").strip()


def ascii_digits(text: str) -> str:
    """With the digits of any script as 0 to 9."""
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def as_keyed(text: str) -> str:
    """A number or a code, as a Latin keyboard would have given it."""
    return ascii_digits(visible(unicodedata.normalize("NFKC", text)))


def escaped(text: str) -> str:
    """On one line, and unable to steer a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or nothing."""
    nearest = get_close_matches(word, known, n=1)
    return " " + _("Did you mean {word}?").format(word=nearest[0]) if nearest else ""
