"""Compiled statements must read and write exactly what the ORM does."""

import pytest
from django.db import DatabaseError

from foundation.db.compiled_sql import find
from payments.models import Attempt, Payment


def values(row):
    return {field.attname: getattr(row, field.attname) for field in row._meta.fields}


def test_a_row_reads_back_as_it_was_saved_and_as_the_orm_reads_it(world):
    text = "'); -- %s %(x)s \\ é \x010"
    payment = Payment(merchant=world.merchant, amount=2**40, currency="XOF", reference=text)
    payment.metadata, payment.secrets = {"a": [text, None, 1.5]}, {"otp": text}
    payment.save()

    assert [values(each) for each in find(Payment, reference=text)] == [values(payment)]
    assert values(Payment.objects.get()) == values(payment)


def test_only_the_fields_named_or_loaded_are_written(world):
    pk = world.create(reference="kept", description="old")
    named, partial = Payment.objects.get(), Payment.objects.only("amount").get()

    named.description, named.reference, partial.amount = "new", "not saved", 7
    named.save(update_fields=["description"])
    partial.save()

    [stored] = find(Payment, pk=pk)
    assert (stored.description, stored.reference, stored.amount) == ("new", "kept", 7)


def test_saving_a_row_that_is_gone_is_an_error(world):
    world.create()
    attempt = Attempt.objects.get()
    attempt.pk = "att_gone"

    with pytest.raises(DatabaseError, match="no longer exists"):
        attempt.save()
