from collections.abc import Iterable
from difflib import get_close_matches

from django.utils.translation import gettext as _


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known word, or nothing."""
    nearest = get_close_matches(word, known, n=1)
    return " " + _("Did you mean {word}?").format(word=nearest[0]) if nearest else ""
