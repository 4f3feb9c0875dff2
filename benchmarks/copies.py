"""Fills a database with copies of one real, paid payment: making a million would take hours."""

from django.db import transaction

from benchmarks.usage import sql


def _id(prefix: str, digits: int = 20) -> str:
    return f"'{prefix}' || left(md5('{prefix}' || n), {digits})"


def copy_payments(first: int, last: int, merchants: int) -> None:
    """Number them `first` to `last`, over 30 days and the first `merchants` merchants."""
    payment, attempt, decision = _id("txn_"), _id("att_"), _id("rd_")
    at = "now() - (n * 7919::bigint %% 2592000) * interval '1 second'"
    merchant = "owners[1 + n %% cardinality(owners)]"
    shared = {"payment_id": payment, "created_at": at, "merchant_id": merchant}
    phone = {"phone": "'+22505' || lpad((n * 13)::text, 8, '0')"}
    transfer = {"reference": _id("a", 32), "callback_key": _id("c", 31)}
    tables = {
        "payments_payment": {
            "id": payment,
            "current_attempt_id": attempt,
            "payer_key": _id("e", 31),
            "reference": "'order-' || n",
            **phone,
        },
        "routing_routedecision": {"id": decision},
        "payments_attempt": {"id": attempt, "decision_id": decision, **transfer, **phone},
        "routing_attemptsample": {"decision_id": decision, "started_at": at},
        "payments_timelineentry": {"id": "", "attempt_id": attempt},
        "merchants_idempotencykey": {"id": "", "key": _id("k", 32), "object_id": payment},
    }
    for table, own in tables.items():
        names = sql(
            "SELECT array_agg(column_name::text) FROM information_schema.columns"
            " WHERE table_name = %s",
            table,
        )
        values = {name: value for name in names if (value := (shared | own).get(name, f'"{name}"'))}
        with transaction.atomic():
            sql("SET LOCAL session_replication_role = replica")  # skips the foreign keys' checks
            sql(f"CREATE TABLE IF NOT EXISTS original_{table} AS SELECT * FROM {table} LIMIT 1")
            sql(
                f"""INSERT INTO {table} ({", ".join(f'"{name}"' for name in values)})
                SELECT {", ".join(values.values())}
                FROM original_{table}, generate_series(%s::int, %s::int) AS n,
                    (SELECT (array_agg(id ORDER BY created_at))[1:%s::int] AS owners
                     FROM merchants_merchant) AS everyone
                ORDER BY n * 7919::bigint %% 2592000 DESC""",
                first,
                last,
                merchants,
            )
