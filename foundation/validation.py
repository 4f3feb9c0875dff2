from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext as _

from foundation.text import CONTROL


def describe(error: ValidationError) -> str:
    """A validation error on one line, naming each field."""
    if not hasattr(error, "error_dict"):
        return " ".join(error.messages)
    return " ".join(
        " ".join(problems if name == NON_FIELD_ERRORS else [f"{name}:", *problems])
        for name, problems in error.message_dict.items()
    )


def control_problem(text: str) -> str:
    """Why a name or a note cannot be kept, or nothing."""
    return _("It holds a control character. Type it again.") if CONTROL.search(text) else ""


def refuse_control_characters(row: object, *fields: str) -> None:
    problems = {name: control_problem(str(getattr(row, name))) for name in fields}
    if any(problems.values()):
        raise ValidationError({name: each for name, each in problems.items() if each})


@contextmanager
def blamed_on(field: str) -> Iterator[None]:
    """Turns a ValueError into that field's validation error."""
    try:
        yield
    except ValueError as error:
        raise ValidationError({field: str(error)}) from None
