"""Compiled statements must read and write exactly what the ORM does."""

import re
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial

import pytest
import time_machine
from django.apps import apps
from django.db import DatabaseError, connection, models, transaction
from django.db.models import Q

from foundation.db.compiled_sql import HotRow, Lookup, find, insert, inserted_together
from merchants.models import ApiKey, IdempotencyKey
from payments.models import Attempt, AttemptStatus, Callback, Payment, Refund, WebhookEndpoint
from providers.fields import SecretsField
from providers.models import ProviderCredential
from providers.secrets import Secrets
from routing.api.authentication import REVISIONS
from routing.models import AttemptSample, Revision, RouteDecision, RouteHealth
from tests.compatibility.names import PACKAGES
from tests.compatibility.releases import CHECKOUT

HOT_MODELS = [model for model in apps.get_models() if issubclass(model, HotRow)]
TEXT = "é'%s\\\x010"
# The first that fits is used. A field of another kind fails the tests until it is added.
SAMPLES = {
    SecretsField: Secrets({"otp": TEXT}),
    models.CharField: TEXT,
    models.TextField: TEXT,
    models.BooleanField: True,
    models.BigIntegerField: 2**40,
    models.IntegerField: 7,
    models.FloatField: 0.1 + 0.2,
    models.DateTimeField: datetime(2031, 2, 3, 4, 5, 6, 789, UTC),
    models.JSONField: {"a": [TEXT, None, 1.5, True], "b": {}},
}
PRIVATE_API = re.compile(
    r"get_compiler|as_sql\(|klass_info|get_related_populators|get_converters|annotation_col_map"
    r"|mark_for_rollback_on_error|make_(debug_)?cursor|wrap_database_errors|RawCursor"
    r"|django\.db\.models\.sql|compiled_sql(\.| import (.*, )?)_"
)


def values(row):
    return {field.attname: getattr(row, field.attname) for field in row._meta.fields}


def loaded(row):
    """All that a query put on a row, with the types, and the same for the rows joined to it."""
    own = {name: (type(value), value) for name, value in vars(row).items() if name != "_state"}
    joined = {name: each and loaded(each) for name, each in row._state.fields_cache.items()}
    return own, joined, row._state.adding, row._state.db


def sample(field, nulls):
    if field.null and nulls:
        return None
    if field.is_relation:
        return field.related_model._base_manager.values_list("pk", flat=True).first() or "404"
    value = next(value for kind, value in SAMPLES.items() if isinstance(field, kind))
    return value[: field.max_length] if isinstance(value, str) else value


def filled(model, nulls=False, **own):
    fields = [field for field in model._meta.fields if field is not model._meta.auto_field]
    return model(**{field.attname: sample(field, nulls) for field in fields} | own)


@contextmanager
def undone():
    """Foreign keys are checked at the commit, so in here a row may name one that is not there."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def stored(model, pk):
    """The columns as the driver gives them, but with secrets decrypted, for each cipher differs."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT * FROM {model._meta.db_table} WHERE {model._meta.pk.column} = %s", [pk]
        )
        [row] = cursor.fetchall()
        columns = dict(zip([each[0] for each in cursor.description], row, strict=True))
    secret = [field.name for field in model._meta.fields if isinstance(field, SecretsField)]
    assert not any(b"otp" in bytes(columns[name] or b"") for name in secret)
    columns |= model.objects.values(*secret).get(pk=pk) if secret else {}
    if model._meta.auto_field:  # PostgreSQL does not give a number back
        del columns[model._meta.auto_field.column]
    return columns


def written(row, write):
    with undone():
        write(row)
        assert (row._state.adding, row._state.db) == (False, "default")
        return stored(type(row), row.pk)


def by_the_orm(row, **options):
    models.Model.save(row, **options)


def together(row):
    with inserted_together():
        HotRow.save(row)


@pytest.fixture
def still(catalogue):
    """So that two rows are stamped with the same time."""
    with time_machine.travel(datetime(2030, 1, 2, 3, 4, 5, 678, UTC), tick=False):
        yield


each_model = pytest.mark.parametrize("model", HOT_MODELS, ids=lambda model: model.__name__)
full_and_null = pytest.mark.parametrize("nulls", [False, True], ids=["full", "nulls"])


def test_the_hot_models_are_found():
    assert {Payment, Attempt, RouteDecision, IdempotencyKey} < set(HOT_MODELS)


@full_and_null
@each_model
def test_a_row_is_inserted_updated_and_read_as_the_orm_does_it(still, model, nulls):
    expected = written(filled(model, nulls), by_the_orm)
    assert (None in expected.values()) == (nulls and any(f.null for f in model._meta.fields))
    for write in (HotRow.save, insert, together):
        assert written(filled(model, nulls), write) == expected

    def update(save, row):
        by_the_orm(row)
        for field in model._meta.fields:
            if not field.primary_key:
                setattr(row, field.attname, changed(field, nulls))
        save(row)
        assert list(map(loaded, find(model, pk=row.pk))) == [loaded(model.objects.get(pk=row.pk))]

    updated = written(filled(model, not nulls), partial(update, by_the_orm))
    assert written(filled(model, not nulls), partial(update, HotRow.save)) == updated != expected


def changed(field, nulls):
    value = sample(field, nulls)
    if isinstance(value, bool):
        return False
    return value[::-1] if isinstance(value, str) and not field.is_relation else value


def test_rows_inserted_together_each_get_their_own_values_and_key(still):
    expected = [written(filled(model), by_the_orm) for model in HOT_MODELS]
    rows = list(map(filled, HOT_MODELS))

    with undone():
        with inserted_together():
            for row in rows:
                row.save()
        assert [stored(type(row), row.pk) for row in rows] == expected


@full_and_null
def test_a_conflict_is_skipped_or_merged_as_the_orm_does_it(still, nulls):
    first, second = partial(filled, AttemptSample, not nulls), partial(filled, AttemptSample, nulls)
    merging = {"update_conflicts": True, "unique_fields": ["pk"], "update_fields": ["is_paid"]}
    merge = "ON CONFLICT (decision_id) DO UPDATE SET is_paid = EXCLUDED.is_paid"
    conflicts = [("ON CONFLICT DO NOTHING", {"ignore_conflicts": True}), (merge, merging)]

    for sql, options in conflicts:
        with undone():
            by_the_orm(row := first())
            AttemptSample.objects.bulk_create([second()], **options)
            expected = stored(AttemptSample, row.pk)
        with undone():
            assert insert(first(), sql)
            assert insert(second(), sql) == (sql == merge)
            assert stored(AttemptSample, row.pk) == expected


def shapes(world, attempt):
    """Each shape of query that the product compiles, with arguments that find something."""
    merchant, keys = world.merchant.pk, ApiKey.objects.select_related("merchant")
    troubled = Q(probe_at__isnull=False) | Q(consecutive_failures__gt=0)
    return [
        (lambda pk: Attempt.objects.select_related("credential").filter(pk=pk), attempt.pk),
        (lambda pk: Callback.objects.select_related("credential").filter(attempt=pk), attempt.pk),
        (
            lambda digest: keys.annotate(**REVISIONS).filter(
                revoked_at=None, merchant__is_active=True, digest=digest
            ),
            world.api.record.digest,
        ),
        (
            lambda merchant, environment: WebhookEndpoint.objects.defer("secrets").filter(
                merchant=merchant, environment=environment, is_active=True
            ),
            merchant,
            "sandbox",
        ),
        (
            lambda pk: Attempt.objects.filter(payment=pk).exclude(status__in=["failed", "x"]),
            attempt.payment_id,
        ),
        (
            lambda pk: Payment.objects.select_for_update().filter(
                pk=Attempt.objects.filter(pk=pk).order_by().values("payment_id")[:1]
            ),
            attempt.pk,
        ),
        (
            lambda method, *scopes: RouteHealth.objects.order_by().filter(
                troubled, merchant_id__in=scopes, method=method
            ),
            TEXT,
            "other",
            TEXT,
        ),
    ]


def note_lock(locks, execute, sql, *rest):
    locks.append("FOR UPDATE" in sql)
    return execute(sql, *rest)


def test_each_shape_of_lookup_reads_what_the_orm_reads(world):
    attempt = world.attempt(world.pay())
    world.pay()
    Revision.renew(Revision.HEALTH)
    with undone():
        by_the_orm(filled(Callback, attempt_id=attempt.pk))
        by_the_orm(filled(RouteHealth))
        by_the_orm(filled(WebhookEndpoint, environment="sandbox"))

        for build, *arguments in shapes(world, attempt):
            lookup, locks = Lookup(build), []
            with connection.execute_wrapper(partial(note_lock, locks)):
                expected = list(map(loaded, build(*arguments)))
                assert list(map(loaded, lookup.all(*arguments))) == expected != []
            assert locks in ([True, True], [False, False])
            assert loaded(lookup.get(*arguments)) == expected[0]

            nothing = ["nothing"] * len(arguments)
            assert lookup.first(*nothing) is None
            with pytest.raises(build(*nothing).model.DoesNotExist):
                lookup.get(*nothing)


def test_find_matches_what_filter_matches(world):
    attempt = world.attempt(world.pay())
    world.pay()
    credential = attempt.credential
    with undone():
        refund = filled(Refund, attempt_id=attempt.pk)
        by_the_orm(refund)
        for model, equal in [
            (Attempt, {"payment": attempt.payment_id, "money_is_claimed": False}),
            (Attempt, {"credential": credential.pk, "status": AttemptStatus(attempt.status)}),
            (Refund, {"attempt__credential": credential.pk, "reference": refund.reference}),
            (
                ProviderCredential,
                {"provider": credential.provider_id, "callback_key": credential.callback_key},
            ),
        ]:
            found = sorted(find(model, **equal), key=lambda row: row.pk)
            expected = model.objects.filter(**equal).order_by("pk")
            assert list(map(loaded, found)) == list(map(loaded, expected)) != []
        assert find(Attempt, payment=attempt.payment_id, money_is_claimed=True) == []


def test_no_other_module_uses_the_private_api_that_compiling_needs():
    files = [file for package in PACKAGES for file in (CHECKOUT / package).rglob("*.py")]

    users = [file for file in files if PRIVATE_API.search(file.read_text())]

    assert users == [CHECKOUT / "foundation/db/compiled_sql.py"]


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
