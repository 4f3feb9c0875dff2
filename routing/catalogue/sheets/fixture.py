"""The live table as a fixture that `loaddata` reads back."""

import json

from django.core import serializers
from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction

from providers.models import Provider
from routing.live.table import lock_table
from routing.models import PayinMethod, ProviderRoute


def table_as_fixture() -> str:
    """One row a line, matched by natural key, so it suits any installation and diffs well."""
    with transaction.atomic():
        lock_table()  # or a route could name a method added between two reads
        providers = list(Provider.objects.all())
        methods = list(PayinMethod.objects.all())
        routes = list(ProviderRoute.objects.select_related("payin_method", "provider"))
    rows = [
        *serializers.serialize("python", providers),
        *serializers.serialize(
            "python",
            [*methods, *routes],
            use_natural_primary_keys=True,
            use_natural_foreign_keys=True,
        ),
    ]
    lines = [json.dumps(row, cls=DjangoJSONEncoder, ensure_ascii=False) for row in rows]
    return "[\n" + ",\n".join(lines) + "\n]\n"
