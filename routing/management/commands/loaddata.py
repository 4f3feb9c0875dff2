"""Django's `loaddata`, made to validate route table rows and to record them in history.

A provider's slug names its own routes.json, and `routing` takes in all of those.
"""

import re
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError
from django.core.management.commands import loaddata
from django.core.serializers.base import DeserializationError
from django.forms.models import model_to_dict

from foundation.text import escaped
from foundation.validation import describe
from providers.models import Provider
from providers.plugins.packages import CATALOGUE, routes_files
from routing.models import PayinMethod, ProviderRoute

CHECKED = (Provider, PayinMethod, ProviderRoute)


class Command(loaddata.Command):
    def loaddata(self, fixture_labels: Any) -> None:
        self.rows: list[Any] = []
        try:
            super().loaddata([each for label in fixture_labels for each in _expanded(label)])
        except DeserializationError as error:
            # For a broken file, Django's message stops just before the cause.
            cause = error.__cause__ if str(error).endswith(": ") else ""
            raise _refusal(f"{error}{cause}") from None
        # Last, because a full dump brings history rows of its own.
        for row in self.rows:
            _record_history(row)

    def parse_name(self, fixture_name: str) -> Any:
        return super().parse_name(re.sub(r"\.JSON$", ".json", fixture_name))

    def get_targets(self, fixture_name: str, ser_fmt: Any, cmp_fmt: Any) -> set[str]:
        targets = super().get_targets(fixture_name, ser_fmt, cmp_fmt)
        return targets | {re.sub(r"\.json$", ".JSON", target) for target in targets}

    def load_label(self, fixture_label: str) -> None:
        self.seen: set[tuple[type, Any]] = set()
        super().load_label(fixture_label)

    def save_obj(self, obj: Any) -> bool:
        row = obj.object
        if not isinstance(row, CHECKED):
            return super().save_obj(obj)
        try:
            self._check(obj)
        except ValidationError as error:
            name = f"{row._meta.verbose_name} {' '.join(map(str, row.natural_key())).strip()}"
            raise _refusal(f"In the {name}: {describe(error)}") from None
        self.rows.append(row)
        return super().save_obj(obj)

    def _check(self, obj: Any) -> None:
        row = obj.object
        for field, key in obj.deferred_fields.items():
            problem = f"Unknown {field.verbose_name} {key[0]}. If it is new, list it earlier."
            raise ValidationError({field.name: problem})
        if (type(row), row.natural_key()) in self.seen:
            raise ValidationError("It is listed twice.")
        self.seen.add((type(row), row.natural_key()))
        row._state.adding = not type(row).objects.filter(pk=row.pk).exists()
        if isinstance(row, Provider) and not row._state.adding:
            # Reloading the catalogue must not switch a provider back on, or thaw it.
            row.status = Provider.objects.get(pk=row.pk).status
        row.full_clean()


def _expanded(label: str) -> list[str]:
    files = {slug: str(file) for slug, file in routes_files().items()}
    return [label, *files.values()] if label == CATALOGUE else [files.get(label, label)]


def _refusal(cause: str) -> CommandError:
    return CommandError(f"Nothing was loaded. {escaped(cause)}")


def _record_history(row: Any) -> None:
    latest = row.history.first()
    if latest is None or model_to_dict(latest.instance) != model_to_dict(row):
        row.history.bulk_history_create(
            [row], update=latest is not None, default_change_reason="loaddata"
        )
