"""Reads a whole database as this version does. As a script, it migrates one and prints that."""

import json
import sys

import django
from django.apps import apps
from django.core.management import call_command
from django.test import Client


def read_everything(api_key):
    return {"secrets": _secrets(), "decisions": _decisions(), "payments": _payments(api_key)}


def _secrets():
    """How many it could decrypt. Loading every row also shows that each table fits its model."""
    from providers.fields import SecretsField

    count = 0
    for model in apps.get_models():
        names = [field.name for field in model._meta.fields if isinstance(field, SecretsField)]
        for row in model._base_manager.all() if not model._meta.proxy else []:
            count += sum(bool(getattr(row, name)) for name in names)
    return count


def _decisions():
    """Each one's differences on replay."""
    from routing.models import RouteDecision
    from routing.proving.replay import Replayer

    replayer = Replayer()
    return {record.pk: replayer.differences(record) for record in RouteDecision.objects.all()}


def _payments(api_key):
    from payments.models import Payment

    client = Client(headers={"Authorization": f"Bearer {api_key}", "Host": "127.0.0.1"})

    def read(path, *names):
        reply = client.get(f"/v1/payments/{path}")
        assert reply.status_code == 200, (path, reply.content)
        data = reply.json()["data"]
        rows = data if isinstance(data, list) else [data]
        return [" ".join(str(row[name]) for name in names) for row in rows]

    return {
        pk: [
            *read(pk, "status", "amount", "currency", "amount_refunded", "provider", "created_at"),
            *read(f"{pk}/attempts", "id", "status", "provider"),
            *read(f"{pk}/refunds", "id", "status", "amount"),
        ]
        for pk in Payment.objects.values_list("pk", flat=True)
    }


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    json.dump(read_everything(sys.argv[1]), sys.stdout)
