"""The French catalogue of admin, the account pages and the dashboard. Checkout has its own."""

from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.conf import settings
from django.utils.translation.template import templatize

STAFF = settings.CHECKOUT / "orchestrator/locale/fr/LC_MESSAGES/django.po"
PAYER = settings.CHECKOUT / "payments/locale/fr/LC_MESSAGES/django.po"
SOURCES = (
    "orchestrator",
    "payments",
    "routing",
    "providers",
    "merchants",
    "foundation",
    "templates",
)
KEYWORDS = DEFAULT_KEYWORDS | {
    "gettext_lazy": None,
    "gettext_noop": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
}


def marked_messages() -> Catalog:
    found = Catalog(locale="fr")
    for path in _sources():
        code = path.read_text(encoding="utf-8")
        if path.suffix != ".py":
            # Django blanks all but the marked text. Babel would trip on the indentation left.
            code = "\n".join(line.strip() for line in templatize(code).splitlines())
        elif "gettext" not in code:
            continue
        place = path.relative_to(settings.CHECKOUT).as_posix()
        for _line, text, _notes, context in extract("python", BytesIO(code.encode()), KEYWORDS):
            found.add(text, locations=[(place, 0)], context=context)
    return found


def _sources() -> Iterator[Path]:
    for folder in SOURCES:
        for path in sorted((settings.CHECKOUT / folder).rglob("*")):
            is_checkouts = "checkout" in path.relative_to(settings.CHECKOUT).parts
            if path.suffix in (".py", ".html", ".txt") and not is_checkouts:
                yield path


def read(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def update_staff_catalogue() -> list[str]:
    """Adds what is newly marked and drops what no longer is. Returns what has no French."""
    catalogue = read(STAFF)
    catalogue.update(marked_messages(), no_fuzzy_matching=True, update_creation_date=False)
    for message in catalogue:
        # Babel takes the "% o" of "{share}% of" for a placeholder.
        message.flags &= {"fuzzy"}
    with STAFF.open("wb") as file:
        write_po(file, catalogue, width=0, ignore_obsolete=True, include_lineno=False)
    return untranslated(catalogue)


def untranslated(catalogue: Catalog) -> list[str]:
    return [str(each.id) for each in catalogue if each.id and not _is_translated(each)]


def _is_translated(message: Message) -> bool:
    forms = message.string if isinstance(message.string, tuple | list) else [message.string]
    return all(forms) and not message.fuzzy


def compile_catalogue(path: Path) -> None:
    with path.with_suffix(".mo").open("wb") as file:
        write_mo(file, read(path))
