import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import merchants.ids
import payments.models.payment
import providers.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("merchants", "0001_initial"),
        ("providers", "0001_initial"),
        ("routing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("due_at", models.DateTimeField(null=True, verbose_name="due at")),
                ("nudged_at", models.DateTimeField(null=True)),
                ("lease_number", models.PositiveIntegerField(default=0)),
                ("leased_until", models.DateTimeField(null=True)),
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("wd_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                        ],
                        default="pending",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("failures", models.PositiveSmallIntegerField(default=0, verbose_name="failures")),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="created at"
                    ),
                ),
            ],
            options={
                "verbose_name": "webhook delivery",
                "verbose_name_plural": "webhook deliveries",
            },
        ),
        migrations.CreateModel(
            name="Attempt",
            fields=[
                ("due_at", models.DateTimeField(null=True, verbose_name="due at")),
                ("nudged_at", models.DateTimeField(null=True)),
                ("lease_number", models.PositiveIntegerField(default=0)),
                ("leased_until", models.DateTimeField(null=True)),
                (
                    "reference",
                    models.CharField(max_length=64, unique=True, verbose_name="reference"),
                ),
                (
                    "provider_reference",
                    models.CharField(
                        blank=True, db_index=True, max_length=255, verbose_name="provider reference"
                    ),
                ),
                (
                    "callback_key",
                    models.CharField(
                        default=merchants.ids.RandomId("", 32), max_length=32, unique=True
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="created at"
                    ),
                ),
                ("sends", models.PositiveSmallIntegerField(default=0)),
                ("sent_at", models.DateTimeField(null=True)),
                ("resend_is_waiting", models.BooleanField(default=False)),
                ("is_known_to_provider", models.BooleanField(default=False)),
                ("money_is_claimed", models.BooleanField(default=False)),
                ("watch_until", models.DateTimeField(null=True)),
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("att_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("number", models.PositiveSmallIntegerField(verbose_name="number")),
                ("round", models.PositiveSmallIntegerField(default=1)),
                ("payment_method", models.CharField(max_length=64, verbose_name="method")),
                ("country", models.CharField(blank=True, max_length=2)),
                ("phone", models.CharField(blank=True, max_length=20)),
                ("provider_method_code", models.CharField(max_length=64)),
                ("flow", models.CharField(blank=True, max_length=16)),
                ("receipt", models.CharField(blank=True, max_length=255)),
                (
                    "provider_state",
                    providers.fields.SecretsField(
                        blank=True, editable=False, null=True, serialize=False
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("created", "Created"),
                            ("sending", "Sending"),
                            ("pending", "Pending"),
                            ("unknown", "Unknown"),
                            ("authorized", "Authorized"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                        ],
                        default="created",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("action", models.JSONField(null=True)),
                ("action_expires_at", models.DateTimeField(null=True)),
                ("failure_kind", models.CharField(blank=True, max_length=16)),
                (
                    "failure_code",
                    models.CharField(blank=True, max_length=40, verbose_name="failure code"),
                ),
                ("provider_code", models.CharField(blank=True, max_length=100)),
                ("estimated_fee", models.BigIntegerField(null=True)),
                ("fee", models.BigIntegerField(null=True)),
                ("acknowledged_at", models.DateTimeField(null=True)),
                ("read_at", models.DateTimeField(null=True)),
                ("finished_at", models.DateTimeField(null=True)),
                ("capture_sent_at", models.DateTimeField(null=True)),
                ("otp_is_waiting", models.BooleanField(default=False)),
                ("capture_is_waiting", models.BooleanField(default=False)),
                ("close_as", models.CharField(blank=True, max_length=40)),
                ("close_kind", models.CharField(blank=True, max_length=16)),
                (
                    "credential",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.providercredential",
                    ),
                ),
                (
                    "decision",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attempt",
                        to="routing.routedecision",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "attempt",
                "verbose_name_plural": "attempts",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="DeliveryTry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("http_status", models.PositiveSmallIntegerField(null=True)),
                ("error", models.CharField(blank=True, max_length=200)),
                ("milliseconds", models.PositiveIntegerField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "delivery",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tries",
                        to="payments.delivery",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("evt_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("payment.succeeded", "Succeeded"),
                            ("payment.failed", "Failed"),
                            ("payment.authorized", "Authorized"),
                            ("payment.canceled", "Canceled"),
                            ("refund.succeeded", "Refund Succeeded"),
                            ("refund.failed", "Refund Failed"),
                        ],
                        max_length=40,
                    ),
                ),
                ("data", models.JSONField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "merchant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="merchants.merchant",
                    ),
                ),
            ],
            options={
                "ordering": ["created_at"],
            },
        ),
        migrations.AddField(
            model_name="delivery",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deliveries",
                to="payments.event",
                verbose_name="event",
            ),
        ),
        migrations.CreateModel(
            name="Exchange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("method", models.CharField(max_length=8)),
                ("path", models.CharField(max_length=255)),
                ("request", models.JSONField(null=True)),
                ("status", models.PositiveSmallIntegerField(null=True)),
                ("reply", models.JSONField(null=True)),
                ("milliseconds", models.PositiveIntegerField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "attempt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="exchanges",
                        to="payments.attempt",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Freeze",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("frozen_at", models.DateTimeField(null=True)),
                ("lifted_at", models.DateTimeField(null=True)),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("txn_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("authorized", "Authorized"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                            ("canceled", "Canceled"),
                        ],
                        default="pending",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("amount", models.BigIntegerField()),
                ("amount_refunded", models.BigIntegerField(default=0)),
                ("currency", models.CharField(max_length=3)),
                ("country", models.CharField(blank=True, max_length=2)),
                (
                    "payment_method",
                    models.CharField(blank=True, max_length=64, verbose_name="method"),
                ),
                ("capture_method", models.CharField(default="automatic", max_length=16)),
                ("phone", models.CharField(blank=True, max_length=20, verbose_name="phone")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email")),
                ("first_name", models.CharField(blank=True, max_length=100)),
                ("last_name", models.CharField(blank=True, max_length=100)),
                ("ip", models.CharField(blank=True, max_length=45, verbose_name="IP address")),
                (
                    "ip_country",
                    models.CharField(blank=True, max_length=2, verbose_name="IP country"),
                ),
                (
                    "reference",
                    models.CharField(blank=True, max_length=255, verbose_name="reference"),
                ),
                (
                    "description",
                    models.CharField(blank=True, max_length=500, verbose_name="description"),
                ),
                ("metadata", models.JSONField(blank=True, default=dict)),
                (
                    "return_url",
                    models.CharField(blank=True, max_length=2000, verbose_name="return URL"),
                ),
                ("card", models.JSONField(blank=True, default=dict)),
                ("risk", models.JSONField(blank=True, default=dict)),
                ("token_provider", models.CharField(blank=True, max_length=40)),
                (
                    "secrets",
                    providers.fields.SecretsField(
                        blank=True, editable=False, null=True, serialize=False
                    ),
                ),
                (
                    "payer_key",
                    models.CharField(
                        default=merchants.ids.RandomId("", 32), max_length=32, unique=True
                    ),
                ),
                (
                    "failure_code",
                    models.CharField(blank=True, max_length=40, verbose_name="failure code"),
                ),
                ("capture_requested", models.BooleanField(default=False)),
                ("cancel_requested", models.BooleanField(default=False)),
                ("is_session", models.BooleanField(default=False)),
                ("session_country", models.CharField(blank=True, max_length=2)),
                ("checkout_was_opened", models.BooleanField(default=False)),
                ("awaits_payer", models.BooleanField(default=False)),
                ("round", models.PositiveSmallIntegerField(default=1)),
                ("language", models.CharField(blank=True, max_length=2)),
                (
                    "checkout_expires_at",
                    models.DateTimeField(default=payments.models.payment.checkout_expiry),
                ),
                ("payer_acted_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_index=True, default=django.utils.timezone.now, verbose_name="created at"
                    ),
                ),
                (
                    "current_attempt",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="payments.attempt",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "payment",
                "verbose_name_plural": "payments",
            },
        ),
        migrations.AddField(
            model_name="event",
            name="payment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="events",
                to="payments.payment",
            ),
        ),
        migrations.AddField(
            model_name="attempt",
            name="payment",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="attempts",
                to="payments.payment",
            ),
        ),
        migrations.CreateModel(
            name="Refund",
            fields=[
                ("due_at", models.DateTimeField(null=True, verbose_name="due at")),
                ("nudged_at", models.DateTimeField(null=True)),
                ("lease_number", models.PositiveIntegerField(default=0)),
                ("leased_until", models.DateTimeField(null=True)),
                (
                    "reference",
                    models.CharField(max_length=64, unique=True, verbose_name="reference"),
                ),
                (
                    "provider_reference",
                    models.CharField(
                        blank=True, db_index=True, max_length=255, verbose_name="provider reference"
                    ),
                ),
                (
                    "callback_key",
                    models.CharField(
                        default=merchants.ids.RandomId("", 32), max_length=32, unique=True
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="created at"
                    ),
                ),
                ("sends", models.PositiveSmallIntegerField(default=0)),
                ("sent_at", models.DateTimeField(null=True)),
                ("resend_is_waiting", models.BooleanField(default=False)),
                ("is_known_to_provider", models.BooleanField(default=False)),
                ("money_is_claimed", models.BooleanField(default=False)),
                ("watch_until", models.DateTimeField(null=True)),
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("re_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                        verbose_name="ID",
                    ),
                ),
                ("amount", models.BigIntegerField()),
                ("reason", models.CharField(blank=True, max_length=500, verbose_name="reason")),
                ("is_duplicate", models.BooleanField(default=False, verbose_name="second charge")),
                (
                    "is_manual",
                    models.BooleanField(
                        default=False,
                        help_text="It was made by other means: only record it.",
                        verbose_name="manual",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("created", "Created"),
                            ("sending", "Sending"),
                            ("pending", "Pending"),
                            ("unknown", "Unknown"),
                            ("succeeded", "Succeeded"),
                            ("failed", "Failed"),
                        ],
                        default="created",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                (
                    "failure_code",
                    models.CharField(blank=True, max_length=40, verbose_name="failure code"),
                ),
                (
                    "attempt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="payments.attempt",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="payments.payment",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "refund",
                "verbose_name_plural": "refunds",
                "ordering": ["created_at"],
            },
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("unknown_outcome", "Unknown outcome"),
                            ("duplicate_payment", "Paid twice"),
                            ("unknown_refund", "Unknown refund"),
                            ("mismatch", "Money mismatch"),
                        ],
                        max_length=32,
                        verbose_name="kind",
                    ),
                ),
                ("detail", models.TextField(verbose_name="detail")),
                (
                    "opened_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="opened at"
                    ),
                ),
                ("resolved_at", models.DateTimeField(null=True, verbose_name="resolved at")),
                ("resolution", models.TextField(blank=True, verbose_name="resolution")),
                (
                    "attempt",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cases",
                        to="payments.attempt",
                    ),
                ),
                (
                    "resolved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="resolved by",
                    ),
                ),
                (
                    "refund",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cases",
                        to="payments.refund",
                    ),
                ),
            ],
            options={
                "verbose_name": "case",
                "verbose_name_plural": "cases",
            },
        ),
        migrations.CreateModel(
            name="Callback",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("due_at", models.DateTimeField(null=True, verbose_name="due at")),
                ("nudged_at", models.DateTimeField(null=True)),
                ("is_addressed", models.BooleanField(default=False)),
                ("fingerprint", models.CharField(max_length=64)),
                (
                    "request",
                    providers.fields.SecretsField(
                        blank=True, editable=False, null=True, serialize=False
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("received", "Received"),
                            ("believed", "Believed"),
                            ("checked", "Checked by a status read"),
                            ("unmatched", "Unmatched"),
                            ("rejected", "Rejected"),
                        ],
                        default="received",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("detail", models.CharField(blank=True, max_length=300, verbose_name="detail")),
                (
                    "received_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="received at"
                    ),
                ),
                (
                    "attempt",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="callbacks",
                        to="payments.attempt",
                    ),
                ),
                (
                    "credential",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.providercredential",
                        verbose_name="credential",
                    ),
                ),
                (
                    "refund",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="payments.refund",
                    ),
                ),
            ],
            options={
                "verbose_name": "provider callback",
                "verbose_name_plural": "provider callbacks",
            },
        ),
        migrations.CreateModel(
            name="Reserve",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("collected_amount", models.BigIntegerField()),
                ("open_amount", models.BigIntegerField()),
                (
                    "freeze",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reserves",
                        to="payments.freeze",
                        verbose_name="freeze",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "reserve",
                "verbose_name_plural": "reserves",
            },
        ),
        migrations.CreateModel(
            name="Review",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("round", models.PositiveSmallIntegerField(default=1)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("released", "Released"),
                            ("rejected", "Rejected"),
                            ("expired", "Expired"),
                            ("moot", "No longer needed"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                (
                    "opened_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="opened at"
                    ),
                ),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed at")),
                ("note", models.TextField(blank=True, verbose_name="note")),
                (
                    "decision",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.routedecision",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reviews",
                        to="payments.payment",
                    ),
                ),
                (
                    "reviewer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="reviewer",
                    ),
                ),
            ],
            options={
                "verbose_name": "review",
                "verbose_name_plural": "reviews",
            },
        ),
        migrations.CreateModel(
            name="Rollup",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "span",
                    models.CharField(
                        choices=[("minute", "Minute"), ("hour", "Hour"), ("day", "Day")],
                        max_length=8,
                    ),
                ),
                ("start", models.DateTimeField()),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                    ),
                ),
                ("merchant_id", models.CharField(blank=True, max_length=32)),
                ("method", models.CharField(max_length=64)),
                ("account", models.CharField(blank=True, max_length=81)),
                ("currency", models.CharField(max_length=3)),
                ("no_route", models.PositiveIntegerField(default=0)),
                ("blocked", models.PositiveIntegerField(default=0)),
                ("held", models.PositiveIntegerField(default=0)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("fallbacks", models.PositiveIntegerField(default=0)),
                ("retries", models.PositiveIntegerField(default=0)),
                ("paid", models.PositiveIntegerField(default=0)),
                ("failed", models.PositiveIntegerField(default=0)),
                ("unknown", models.PositiveIntegerField(default=0)),
                ("timeouts", models.PositiveIntegerField(default=0)),
                ("amount", models.BigIntegerField(default=0)),
                ("priced_amount", models.BigIntegerField(default=0)),
                ("fees", models.BigIntegerField(default=0)),
                ("fee_variance", models.BigIntegerField(default=0)),
                ("failures", models.JSONField(default=dict)),
                ("rejections", models.JSONField(default=dict)),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=["merchant_id", "environment", "span", "start"], name="rollup_read"
                    ),
                    models.Index(fields=["span", "start"], name="rollup_write"),
                    models.Index(
                        condition=models.Q(("no_route__gt", 0)),
                        fields=["environment", "span", "start"],
                        name="rollup_no_route",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="TimelineEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("action", models.CharField(max_length=40)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("merchant", "Merchant"),
                            ("payer", "Payer"),
                            ("call", "Call"),
                            ("poll", "Poll"),
                            ("callback", "Callback"),
                            ("operator", "Operator"),
                            ("system", "System"),
                        ],
                        max_length=16,
                    ),
                ),
                ("detail", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "attempt",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="payments.attempt",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="timeline",
                        to="payments.payment",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "timeline entries",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="WebhookEndpoint",
            fields=[
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("we_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                ("url", models.CharField(max_length=2000, verbose_name="URL")),
                ("event_types", models.JSONField(blank=True, default=list)),
                (
                    "secrets",
                    providers.fields.SecretsField(
                        blank=True, editable=False, null=True, serialize=False
                    ),
                ),
                ("previous_secret_until", models.DateTimeField(null=True)),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "disabled_reason",
                    models.CharField(blank=True, max_length=200, verbose_name="disabled reason"),
                ),
                ("failing_since", models.DateTimeField(null=True, verbose_name="failing since")),
                ("deleted_at", models.DateTimeField(null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "merchant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "webhook endpoint",
                "verbose_name_plural": "webhook endpoints",
            },
        ),
        migrations.AddField(
            model_name="delivery",
            name="endpoint",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deliveries",
                to="payments.webhookendpoint",
            ),
        ),
        migrations.AddConstraint(
            model_name="freeze",
            constraint=models.UniqueConstraint(
                condition=models.Q(("lifted_at", None)),
                fields=("provider",),
                name="one_freeze_at_a_time",
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                fields=["merchant", "environment", "-created_at"], name="payment_list"
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(fields=["phone"], name="payment_phone"),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(fields=["reference"], name="payment_reference"),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                condition=models.Q(("awaits_payer", True)),
                fields=["checkout_expires_at"],
                name="payment_awaited",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="amount_is_positive"
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                fields=["merchant", "environment", "-created_at"], name="event_list"
            ),
        ),
        migrations.AddIndex(
            model_name="attempt",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["due_at"], name="attempt_due"
            ),
        ),
        migrations.AddIndex(
            model_name="attempt",
            index=models.Index(fields=["phone"], name="attempt_phone"),
        ),
        migrations.AddIndex(
            model_name="attempt",
            index=models.Index(
                condition=models.Q(("receipt", ""), _negated=True),
                fields=["receipt"],
                name="attempt_receipt",
            ),
        ),
        migrations.AddConstraint(
            model_name="attempt",
            constraint=models.UniqueConstraint(
                fields=("payment", "number"), name="attempt_number_is_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="attempt",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["succeeded", "failed"]), _negated=True),
                fields=("payment",),
                name="one_open_attempt_per_payment",
            ),
        ),
        migrations.AddIndex(
            model_name="refund",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)), fields=["due_at"], name="refund_due"
            ),
        ),
        migrations.AddConstraint(
            model_name="refund",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="refund_is_positive"
            ),
        ),
        migrations.AddIndex(
            model_name="case",
            index=models.Index(
                condition=models.Q(("resolved_at", None)), fields=["opened_at"], name="case_open"
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("refund", None), ("resolved_at", None)),
                fields=("attempt", "kind"),
                name="one_open_case_per_kind",
            ),
        ),
        migrations.AddIndex(
            model_name="callback",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)),
                fields=["due_at"],
                name="callback_due",
            ),
        ),
        migrations.AddIndex(
            model_name="callback",
            index=models.Index(
                condition=models.Q(("request__isnull", False)),
                fields=["received_at"],
                name="callback_stored",
            ),
        ),
        migrations.AddConstraint(
            model_name="callback",
            constraint=models.UniqueConstraint(
                fields=("credential", "fingerprint"), name="callback_is_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="reserve",
            constraint=models.UniqueConstraint(
                fields=("freeze", "merchant", "environment", "currency"), name="reserve_is_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="timelineentry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("action", "payment.succeeded")),
                fields=("payment",),
                name="one_sale_per_payment",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("due_at__isnull", False)),
                fields=["due_at"],
                name="delivery_due",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("status", "failed")), fields=["endpoint"], name="delivery_dead"
            ),
        ),
        migrations.AddConstraint(
            model_name="delivery",
            constraint=models.UniqueConstraint(
                fields=("endpoint", "event"), name="delivery_is_unique"
            ),
        ),
    ]
