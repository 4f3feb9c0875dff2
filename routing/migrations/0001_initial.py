import django.core.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import merchants.ids
import routing.models.policies


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("merchants", "0001_initial"),
        ("providers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="ConfigSnapshot",
            fields=[
                ("hash", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("document", models.JSONField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="ExperimentStage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("percent", models.PositiveSmallIntegerField()),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("counts", models.JSONField(default=dict)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="PayinMethod",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "min_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="min amount",
                    ),
                ),
                (
                    "max_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="max amount",
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="As in PAYIN_ORANGE_CI.",
                        max_length=64,
                        unique=True,
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "country_code",
                    models.CharField(
                        blank=True,
                        help_text="Taken from the code.",
                        max_length=6,
                        verbose_name="country",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        blank=True,
                        help_text="Taken from the country. Empty for a GLOBAL method.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("mobile_money", "Mobile money"),
                            ("card", "Card"),
                            ("wallet", "Wallet"),
                            ("bank_transfer", "Bank transfer"),
                        ],
                        default="mobile_money",
                        max_length=20,
                        verbose_name="type",
                    ),
                ),
                ("operator", models.CharField(blank=True, max_length=50, verbose_name="operator")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
            ],
            options={
                "verbose_name": "pay-in method",
                "verbose_name_plural": "pay-in methods",
                "ordering": ["country_code", "code"],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("name", models.CharField(max_length=80, primary_key=True, serialize=False)),
                ("token", models.CharField(max_length=32)),
                ("measured_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Experiment",
            fields=[
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("exp_"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                        verbose_name="key",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("experiment", "Experiment: compare, then stop"),
                            ("rollout", "Rollout: publish after the last step"),
                        ],
                        default="rollout",
                        max_length=16,
                        verbose_name="kind",
                    ),
                ),
                ("steps", models.JSONField()),
                (
                    "step_minutes",
                    models.PositiveIntegerField(
                        default=60,
                        help_text="At least.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="minutes per step",
                    ),
                ),
                (
                    "step_payments",
                    models.PositiveIntegerField(
                        default=200,
                        help_text="At least, in the candidate's arm, with their outcomes in.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="payments per step",
                    ),
                ),
                ("max_amounts", models.JSONField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("running", "Running"),
                            ("finished", "Finished"),
                            ("stop_loss", "Stopped by the stop-loss"),
                            ("killed", "Killed"),
                            ("overtaken", "Overtaken"),
                        ],
                        default="running",
                        editable=False,
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                (
                    "started_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="started at"
                    ),
                ),
                (
                    "ended_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="ended at"),
                ),
                (
                    "counted_until",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.configsnapshot",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "experiment",
                "verbose_name_plural": "experiments",
                "ordering": ["-started_at"],
            },
        ),
        migrations.CreateModel(
            name="RouteDecision",
            fields=[
                (
                    "id",
                    models.CharField(
                        default=merchants.ids.RandomId("rd_"),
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
                ("payment_id", models.CharField(max_length=32, verbose_name="payment")),
                ("attempt_number", models.PositiveSmallIntegerField(verbose_name="attempt")),
                ("method", models.CharField(max_length=64, verbose_name="method")),
                (
                    "provider",
                    models.CharField(blank=True, help_text="Empty unless routed.", max_length=40),
                ),
                ("account_label", models.CharField(blank=True, max_length=40)),
                ("probability", models.FloatField(null=True, verbose_name="probability")),
                ("arm", models.CharField(blank=True, max_length=16, verbose_name="arm")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("routed", "Routed"),
                            ("no_route", "No route"),
                            ("blocked", "Blocked"),
                            ("held", "Held"),
                        ],
                        max_length=16,
                        verbose_name="outcome",
                    ),
                ),
                ("is_fallback", models.BooleanField(default=False)),
                ("rejections", models.TextField(blank=True)),
                ("result", models.JSONField()),
                ("metrics", models.JSONField()),
                ("context", models.JSONField()),
                ("context_hash", models.CharField(max_length=64, verbose_name="context hash")),
                ("engine_version", models.PositiveSmallIntegerField(verbose_name="engine version")),
                (
                    "created_at",
                    models.DateTimeField(
                        auto_now_add=True, db_index=True, verbose_name="created at"
                    ),
                ),
                (
                    "erased_at",
                    models.DateTimeField(null=True, verbose_name="payer's details erased at"),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "config",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.configsnapshot",
                    ),
                ),
                (
                    "stage",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.experimentstage",
                    ),
                ),
            ],
            options={
                "verbose_name": "route decision",
                "verbose_name_plural": "route decisions",
            },
        ),
        migrations.AddField(
            model_name="experimentstage",
            name="experiment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="stages",
                to="routing.experiment",
            ),
        ),
        migrations.CreateModel(
            name="HistoricalPayinMethod",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "min_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="min amount",
                    ),
                ),
                (
                    "max_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="max amount",
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        db_index=True,
                        help_text="As in PAYIN_ORANGE_CI.",
                        max_length=64,
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "country_code",
                    models.CharField(
                        blank=True,
                        help_text="Taken from the code.",
                        max_length=6,
                        verbose_name="country",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        blank=True,
                        help_text="Taken from the country. Empty for a GLOBAL method.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("mobile_money", "Mobile money"),
                            ("card", "Card"),
                            ("wallet", "Wallet"),
                            ("bank_transfer", "Bank transfer"),
                        ],
                        default="mobile_money",
                        max_length=20,
                        verbose_name="type",
                    ),
                ),
                ("operator", models.CharField(blank=True, max_length=50, verbose_name="operator")),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical pay-in method",
                "verbose_name_plural": "historical pay-in methods",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalProviderAssignment",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "psp_priority",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="0 to 100, highest first. Empty for the provider's own.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="PSP priority",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical provider assignment",
                "verbose_name_plural": "historical provider assignments",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRoutingOptions",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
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
                    "joins_experiments",
                    models.BooleanField(
                        default=False,
                        help_text="Lets experiments and stepped rollouts use some of its payments.",
                        verbose_name="joins experiments",
                    ),
                ),
                (
                    "adaptive_cap",
                    models.PositiveSmallIntegerField(
                        default=100,
                        help_text="The most of a method's traffic, in percent, that adaptive routing may move.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="adaptive cap",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical routing options",
                "verbose_name_plural": "historical routing options",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="MethodPriority",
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
                (
                    "priority",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 100, highest first.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="priority",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="method_priorities",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
                (
                    "payin_method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="routing.payinmethod",
                        verbose_name="method",
                    ),
                ),
            ],
            options={
                "verbose_name": "method priority",
                "verbose_name_plural": "method priorities",
                "ordering": ["payin_method__code", "-priority", "provider_id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalProviderRoute",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "min_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="min amount",
                    ),
                ),
                (
                    "max_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="max amount",
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        default="production",
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                (
                    "account_label",
                    models.SlugField(
                        blank=True,
                        db_index=False,
                        help_text="Empty for each merchant's main account at the provider.",
                        max_length=40,
                        verbose_name="account label",
                    ),
                ),
                (
                    "provider_method_code",
                    models.CharField(
                        help_text="The provider's own name for the method.",
                        max_length=64,
                        verbose_name="provider's code",
                    ),
                ),
                (
                    "priority",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="1 is tried first.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="priority",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "currencies",
                    models.CharField(
                        blank=True,
                        help_text="As in CDF, USD. Empty for all that the method takes.",
                        max_length=200,
                        verbose_name="currencies",
                    ),
                ),
                (
                    "whole_unit_currencies",
                    models.CharField(
                        blank=True,
                        help_text="Currencies in which this route carries no cents.",
                        max_length=200,
                        verbose_name="whole unit currencies",
                    ),
                ),
                (
                    "flow",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("prompt", "PIN prompt"),
                            ("otp", "One-time code"),
                            ("redirect", "Link"),
                        ],
                        help_text="How the payer authorises. Empty for the provider's usual way.",
                        max_length=16,
                        verbose_name="flow",
                    ),
                ),
                (
                    "available_from",
                    models.TimeField(
                        blank=True,
                        help_text="In UTC. Leave both empty for all day.",
                        null=True,
                        verbose_name="available from",
                    ),
                ),
                (
                    "available_until",
                    models.TimeField(
                        blank=True,
                        help_text="May be past midnight.",
                        null=True,
                        verbose_name="available until",
                    ),
                ),
                (
                    "note",
                    models.CharField(
                        blank=True,
                        help_text="For staff, such as what is unconfirmed.",
                        max_length=300,
                        verbose_name="note",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
                (
                    "payin_method",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="routing.payinmethod",
                        verbose_name="method",
                    ),
                ),
            ],
            options={
                "verbose_name": "route change",
                "verbose_name_plural": "route changes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMethodPriority",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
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
                    "priority",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 100, highest first.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="priority",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
                (
                    "payin_method",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="routing.payinmethod",
                        verbose_name="method",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical method priority",
                "verbose_name_plural": "historical method priorities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Policy",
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
                ("version", models.PositiveIntegerField(editable=False)),
                (
                    "description",
                    models.CharField(
                        blank=True,
                        help_text="What this version changes.",
                        max_length=200,
                        verbose_name="description",
                    ),
                ),
                (
                    "strategy",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("priority", "Priority"),
                            ("score", "Score"),
                            ("adaptive", "Adaptive"),
                        ],
                        help_text="Empty: the platform's strategy, or else priority.",
                        max_length=16,
                        verbose_name="strategy",
                    ),
                ),
                (
                    "success_weight",
                    models.PositiveSmallIntegerField(
                        default=100,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="success",
                    ),
                ),
                (
                    "cost_weight",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="cost",
                    ),
                ),
                (
                    "latency_weight",
                    models.PositiveSmallIntegerField(
                        default=5,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="latency",
                    ),
                ),
                (
                    "risk_weight",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="risk",
                    ),
                ),
                (
                    "preference_weight",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="preference",
                    ),
                ),
                (
                    "degradation_weight",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="degradation",
                    ),
                ),
                (
                    "adaptive_min_samples",
                    models.PositiveSmallIntegerField(
                        default=30,
                        help_text="Outcomes, before a route can lose traffic.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="minimum sample",
                    ),
                ),
                (
                    "adaptive_confidence",
                    models.PositiveSmallIntegerField(
                        default=70,
                        help_text="Percent sure that another route is better.",
                        validators=[
                            django.core.validators.MinValueValidator(51),
                            django.core.validators.MaxValueValidator(99),
                        ],
                        verbose_name="confidence",
                    ),
                ),
                (
                    "adaptive_cooldown_minutes",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="Minutes between two shifts.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1440),
                        ],
                        verbose_name="cooldown",
                    ),
                ),
                (
                    "adaptive_max_shift",
                    models.PositiveSmallIntegerField(
                        default=25,
                        help_text="Percent of traffic, in one shift.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="maximum shift",
                    ),
                ),
                (
                    "adaptive_floor",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="Percent that the first route keeps, and the others share.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="exploration floor",
                    ),
                ),
                (
                    "max_attempts",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Empty for the default. A merchant's policy can only lower it.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="attempt limit",
                    ),
                ),
                (
                    "fallback_reasons",
                    models.JSONField(
                        blank=True, default=routing.models.policies.safe_fallback_reasons
                    ),
                ),
                (
                    "medium_risk_action",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("block_payment", "Block the payment"),
                            ("require_3ds", "Require 3-D Secure"),
                            ("require_manual_capture", "Require manual capture"),
                            ("hold_for_review", "Hold for manual review"),
                        ],
                        default="require_3ds",
                        help_text="3-D Secure binds cards only.",
                        max_length=30,
                        verbose_name="medium risk action",
                    ),
                ),
                (
                    "high_risk_action",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("block_payment", "Block the payment"),
                            ("require_3ds", "Require 3-D Secure"),
                            ("require_manual_capture", "Require manual capture"),
                            ("hold_for_review", "Hold for manual review"),
                        ],
                        default="hold_for_review",
                        help_text="On top of the medium one.",
                        max_length=30,
                        verbose_name="high risk action",
                    ),
                ),
                ("checkout_methods", models.JSONField(blank=True, default=list)),
                (
                    "checkout_hides_others",
                    models.BooleanField(default=False, verbose_name="hide other methods"),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("validated", "Validated"),
                            ("approved", "Approved"),
                            ("scheduled", "Scheduled"),
                            ("active", "Active"),
                            ("rolled_back", "Rolled back"),
                            ("archived", "Archived"),
                        ],
                        default="draft",
                        editable=False,
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("findings", models.JSONField(default=list, editable=False)),
                (
                    "starts_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="starts at"),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created at")),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty for the platform's policy. A merchant can replace its own, so restrictions belong in the platform's, with a merchant condition.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="policies",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.policy",
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.configsnapshot",
                    ),
                ),
            ],
            options={
                "verbose_name": "policy",
                "verbose_name_plural": "policies",
                "ordering": ["-id"],
                "permissions": [
                    ("approve_policy", "Can approve policy"),
                    ("publish_policy", "Can publish and roll back policy"),
                ],
            },
        ),
        migrations.AddField(
            model_name="experiment",
            name="policy",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="experiments",
                to="routing.policy",
                verbose_name="policy",
            ),
        ),
        migrations.CreateModel(
            name="Backtest",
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
                ("method", models.CharField(blank=True, max_length=64)),
                ("order", models.JSONField(default=list)),
                ("switched_off", models.JSONField(default=list)),
                (
                    "days",
                    models.PositiveSmallIntegerField(
                        default=30,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(366),
                        ],
                        verbose_name="days",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="queued",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                ("runs", models.PositiveSmallIntegerField(default=0)),
                ("done", models.PositiveIntegerField(default=0)),
                ("total", models.PositiveIntegerField(default=0)),
                ("report", models.JSONField(null=True)),
                ("error", models.CharField(blank=True, max_length=300)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created at")),
                ("heard_at", models.DateTimeField(auto_now_add=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.configsnapshot",
                    ),
                ),
                (
                    "policy",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="backtests",
                        to="routing.policy",
                        verbose_name="policy",
                    ),
                ),
            ],
            options={
                "verbose_name": "back-test",
                "verbose_name_plural": "back-tests",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="PolicyEvent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("action", models.CharField(max_length=30)),
                ("detail", models.TextField(blank=True)),
                ("api_key", models.CharField(blank=True, max_length=20)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "policy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to="routing.policy",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ProviderAssignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "psp_priority",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="0 to 100, highest first. Empty for the provider's own.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="PSP priority",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="assignments",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "provider assignment",
                "verbose_name_plural": "provider assignments",
            },
        ),
        migrations.CreateModel(
            name="ProviderRoute",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "min_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="min amount",
                    ),
                ),
                (
                    "max_amount",
                    models.BigIntegerField(
                        blank=True,
                        help_text="In minor units of the method's currency. Empty for no limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="max amount",
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        default="production",
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                (
                    "account_label",
                    models.SlugField(
                        blank=True,
                        db_index=False,
                        help_text="Empty for each merchant's main account at the provider.",
                        max_length=40,
                        verbose_name="account label",
                    ),
                ),
                (
                    "provider_method_code",
                    models.CharField(
                        help_text="The provider's own name for the method.",
                        max_length=64,
                        verbose_name="provider's code",
                    ),
                ),
                (
                    "priority",
                    models.PositiveSmallIntegerField(
                        default=1,
                        help_text="1 is tried first.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="priority",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                (
                    "currencies",
                    models.CharField(
                        blank=True,
                        help_text="As in CDF, USD. Empty for all that the method takes.",
                        max_length=200,
                        verbose_name="currencies",
                    ),
                ),
                (
                    "whole_unit_currencies",
                    models.CharField(
                        blank=True,
                        help_text="Currencies in which this route carries no cents.",
                        max_length=200,
                        verbose_name="whole unit currencies",
                    ),
                ),
                (
                    "flow",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("prompt", "PIN prompt"),
                            ("otp", "One-time code"),
                            ("redirect", "Link"),
                        ],
                        help_text="How the payer authorises. Empty for the provider's usual way.",
                        max_length=16,
                        verbose_name="flow",
                    ),
                ),
                (
                    "available_from",
                    models.TimeField(
                        blank=True,
                        help_text="In UTC. Leave both empty for all day.",
                        null=True,
                        verbose_name="available from",
                    ),
                ),
                (
                    "available_until",
                    models.TimeField(
                        blank=True,
                        help_text="May be past midnight.",
                        null=True,
                        verbose_name="available until",
                    ),
                ),
                (
                    "note",
                    models.CharField(
                        blank=True,
                        help_text="For staff, such as what is unconfirmed.",
                        max_length=300,
                        verbose_name="note",
                    ),
                ),
                (
                    "payin_method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="routes",
                        to="routing.payinmethod",
                        verbose_name="method",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="routes",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "route",
                "verbose_name_plural": "routes",
                "ordering": [
                    "payin_method__code",
                    "environment",
                    "priority",
                    "provider_id",
                    "account_label",
                ],
            },
        ),
        migrations.CreateModel(
            name="Override",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("disable", "Disable"),
                            ("force", "Force"),
                            ("probation", "Put on probation"),
                            ("pause_fallback", "Pause fallback"),
                        ],
                        max_length=16,
                        verbose_name="action",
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
                ("country", models.CharField(blank=True, max_length=2, verbose_name="country")),
                ("currency", models.CharField(blank=True, max_length=3, verbose_name="currency")),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                ("incident", models.CharField(max_length=100, verbose_name="incident reference")),
                (
                    "starts_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="starts at"
                    ),
                ),
                ("expires_at", models.DateTimeField(db_index=True, verbose_name="expires at")),
                (
                    "author",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="author",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="routing.payinmethod",
                        verbose_name="method",
                    ),
                ),
                (
                    "route",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="routing.providerroute",
                        verbose_name="route",
                    ),
                ),
            ],
            options={
                "verbose_name": "override",
                "verbose_name_plural": "overrides",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalOverride",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("disable", "Disable"),
                            ("force", "Force"),
                            ("probation", "Put on probation"),
                            ("pause_fallback", "Pause fallback"),
                        ],
                        max_length=16,
                        verbose_name="action",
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
                ("country", models.CharField(blank=True, max_length=2, verbose_name="country")),
                ("currency", models.CharField(blank=True, max_length=3, verbose_name="currency")),
                ("reason", models.CharField(max_length=300, verbose_name="reason")),
                ("incident", models.CharField(max_length=100, verbose_name="incident reference")),
                (
                    "starts_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="starts at"
                    ),
                ),
                ("expires_at", models.DateTimeField(db_index=True, verbose_name="expires at")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="author",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="routing.payinmethod",
                        verbose_name="method",
                    ),
                ),
                (
                    "route",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="routing.providerroute",
                        verbose_name="route",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical override",
                "verbose_name_plural": "historical overrides",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="RouteHealth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "merchant_id",
                    models.CharField(blank=True, max_length=32, verbose_name="merchant"),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                ("method", models.CharField(max_length=64)),
                ("account", models.CharField(max_length=81, verbose_name="provider account")),
                (
                    "operation",
                    models.CharField(default="collect", max_length=16, verbose_name="operation"),
                ),
                ("consecutive_failures", models.PositiveIntegerField(default=0)),
                ("trips", models.PositiveIntegerField(default=0)),
                ("probe_at", models.DateTimeField(null=True, verbose_name="probe at")),
                ("share", models.PositiveSmallIntegerField(default=100, verbose_name="share")),
                ("recovered_at", models.DateTimeField(null=True)),
                ("is_degraded", models.BooleanField(default=False)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("timeouts", models.PositiveIntegerField(default=0)),
                ("finished", models.PositiveIntegerField(default=0)),
                ("successes", models.PositiveIntegerField(default=0)),
                ("p95_ms", models.PositiveIntegerField(null=True, verbose_name="p95 latency (ms)")),
                (
                    "callback_ms",
                    models.PositiveBigIntegerField(null=True, verbose_name="callback delay (ms)"),
                ),
            ],
            options={
                "verbose_name": "route health",
                "verbose_name_plural": "route health",
                "ordering": ["environment", "method", "account", "merchant_id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("environment", "method", "account", "operation", "merchant_id"),
                        name="health_is_unique",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RoutingOptions",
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
                (
                    "joins_experiments",
                    models.BooleanField(
                        default=False,
                        help_text="Lets experiments and stepped rollouts use some of its payments.",
                        verbose_name="joins experiments",
                    ),
                ),
                (
                    "adaptive_cap",
                    models.PositiveSmallIntegerField(
                        default=100,
                        help_text="The most of a method's traffic, in percent, that adaptive routing may move.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="adaptive cap",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="routing_options",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "routing options",
                "verbose_name_plural": "routing options",
            },
        ),
        migrations.CreateModel(
            name="Rule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        default=merchants.ids.RandomId("rule_"), editable=False, max_length=32
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "priority",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 1000. The highest wins.",
                        validators=[django.core.validators.MaxValueValidator(1000)],
                        verbose_name="priority",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="active")),
                ("conditions", models.JSONField(blank=True, default=list)),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("route_to", "Route to an ordered path"),
                            ("split", "Split by weight"),
                            ("boost", "Boost"),
                            ("block_provider", "Block a provider"),
                            ("block_payment", "Block the payment"),
                            ("require_3ds", "Require 3-D Secure"),
                            ("require_manual_capture", "Require manual capture"),
                            ("hold_for_review", "Hold for manual review"),
                        ],
                        max_length=30,
                        verbose_name="action",
                    ),
                ),
                ("targets", models.JSONField(blank=True, default=list)),
                (
                    "exclusive",
                    models.BooleanField(
                        default=False,
                        help_text="For a path or a split: never fall back to other providers.",
                        verbose_name="exclusive",
                    ),
                ),
                (
                    "policy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rules",
                        to="routing.policy",
                        verbose_name="policy",
                    ),
                ),
            ],
            options={
                "verbose_name": "rule",
                "verbose_name_plural": "rules",
                "ordering": ["-priority", "id"],
            },
        ),
        migrations.CreateModel(
            name="Shadow",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fields_read", models.JSONField(default=list)),
                (
                    "started_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="started at"
                    ),
                ),
                ("ended_at", models.DateTimeField(null=True, verbose_name="ended at")),
                ("read_until", models.DateTimeField(default=django.utils.timezone.now)),
                ("evaluated", models.PositiveIntegerField(default=0, verbose_name="evaluated")),
                ("disagreed", models.PositiveIntegerField(default=0)),
                ("failed", models.PositiveIntegerField(default=0, verbose_name="failed")),
                (
                    "policy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shadows",
                        to="routing.policy",
                        verbose_name="policy",
                    ),
                ),
                (
                    "snapshot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="routing.configsnapshot",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "shadow",
                "verbose_name_plural": "shadows",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ShadowDecision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("outcome", models.CharField(blank=True, max_length=16)),
                ("account", models.CharField(blank=True, max_length=81)),
                ("agrees", models.BooleanField()),
                ("result", models.JSONField(null=True)),
                ("error", models.CharField(blank=True, max_length=300)),
                (
                    "decision",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="routing.routedecision",
                    ),
                ),
                (
                    "shadow",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="decisions",
                        to="routing.shadow",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TrafficWeights",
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
                ("method", models.CharField(max_length=64, verbose_name="method")),
                ("version", models.PositiveIntegerField(default=0, verbose_name="version")),
                ("home", models.CharField(max_length=81)),
                ("weights", models.JSONField(default=dict)),
                ("memory", models.JSONField(default=dict)),
                (
                    "merchant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "traffic weights",
                "verbose_name_plural": "traffic weights",
                "ordering": ["environment", "method", "merchant_id"],
            },
        ),
        migrations.CreateModel(
            name="WeightsVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("weights", models.JSONField()),
                ("shift", models.JSONField(null=True)),
                ("estimates", models.JSONField()),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="versions",
                        to="routing.trafficweights",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-version"],
            },
        ),
        migrations.CreateModel(
            name="AccountReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("access_changed_at", models.DateTimeField()),
                ("requested_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("read_at", models.DateTimeField(null=True)),
                ("error", models.CharField(blank=True, max_length=300)),
                ("warning", models.CharField(blank=True, max_length=300)),
                ("offerings", models.JSONField(default=list)),
                ("applied_at", models.DateTimeField(null=True)),
                (
                    "applied_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "credential",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.providercredential",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("applied_at__isnull", False)),
                        fields=("credential",),
                        name="one_applied_reading_per_account",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="AttemptSample",
            fields=[
                (
                    "merchant_id",
                    models.CharField(blank=True, max_length=32, verbose_name="merchant"),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[("production", "Production"), ("sandbox", "Sandbox")],
                        max_length=16,
                        verbose_name="environment",
                    ),
                ),
                ("method", models.CharField(max_length=64)),
                ("account", models.CharField(max_length=81, verbose_name="provider account")),
                (
                    "operation",
                    models.CharField(default="collect", max_length=16, verbose_name="operation"),
                ),
                (
                    "decision",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="sample",
                        serialize=False,
                        to="routing.routedecision",
                    ),
                ),
                ("started_at", models.DateTimeField(db_index=True)),
                (
                    "fault",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("unavailable", "Unavailable"),
                            ("timeout", "Timeout"),
                            ("account", "Account"),
                        ],
                        max_length=16,
                    ),
                ),
                ("is_paid", models.BooleanField(null=True)),
                ("latency_ms", models.PositiveIntegerField(null=True)),
                ("callback_ms", models.PositiveBigIntegerField(null=True)),
                ("fee", models.BigIntegerField(null=True)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["method", "account", "-started_at"], name="sample_route")
                ],
            },
        ),
        migrations.CreateModel(
            name="CostModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        help_text="Using a name again makes a new version of that price.",
                        max_length=60,
                        verbose_name="name",
                    ),
                ),
                ("version", models.PositiveIntegerField(editable=False, verbose_name="version")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                (
                    "fixed",
                    models.BigIntegerField(
                        default=0,
                        help_text="In minor units.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="fixed",
                    ),
                ),
                (
                    "basis_points",
                    models.PositiveSmallIntegerField(
                        default=0,
                        help_text="150 is 1.5%.",
                        validators=[django.core.validators.MaxValueValidator(10000)],
                        verbose_name="basis points",
                    ),
                ),
                (
                    "minimum",
                    models.BigIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="minimum",
                    ),
                ),
                (
                    "maximum",
                    models.BigIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(999999999999),
                        ],
                        verbose_name="maximum",
                    ),
                ),
                ("conditions", models.JSONField(blank=True, default=list)),
                (
                    "starts_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="starts at"
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "author",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="author",
                    ),
                ),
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
            options={
                "verbose_name": "cost model",
                "verbose_name_plural": "cost models",
                "ordering": ["provider_id", "name", "-version"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("provider", "name", "version"), name="cost_version_is_unique"
                    )
                ],
            },
        ),
        migrations.AddIndex(
            model_name="routedecision",
            index=models.Index(fields=["payment_id"], name="decision_payment"),
        ),
        migrations.AddIndex(
            model_name="routedecision",
            index=models.Index(
                condition=models.Q(("stage__isnull", False)),
                fields=["stage", "created_at"],
                name="decision_stage",
            ),
        ),
        migrations.AddConstraint(
            model_name="routedecision",
            constraint=models.UniqueConstraint(
                condition=models.Q(("outcome", "routed")),
                fields=("payment_id", "attempt_number"),
                name="one_decision_per_attempt",
            ),
        ),
        migrations.AddConstraint(
            model_name="methodpriority",
            constraint=models.UniqueConstraint(
                fields=("merchant", "environment", "payin_method", "provider"),
                name="method_priority_is_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="policy",
            constraint=models.UniqueConstraint(
                django.db.models.functions.comparison.Coalesce(
                    "merchant", models.Value(""), output_field=models.CharField()
                ),
                models.F("environment"),
                models.F("version"),
                name="policy_version_is_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="policy",
            constraint=models.UniqueConstraint(
                django.db.models.functions.comparison.Coalesce(
                    "merchant", models.Value(""), output_field=models.CharField()
                ),
                models.F("environment"),
                condition=models.Q(("status", "active")),
                name="one_active_policy",
            ),
        ),
        migrations.AddConstraint(
            model_name="providerassignment",
            constraint=models.UniqueConstraint(
                fields=("merchant", "provider"), name="assignment_is_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="providerroute",
            constraint=models.UniqueConstraint(
                fields=("payin_method", "provider", "environment", "account_label"),
                name="route_is_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="routingoptions",
            constraint=models.UniqueConstraint(
                fields=("merchant", "environment"), name="options_are_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="rule",
            constraint=models.UniqueConstraint(fields=("policy", "key"), name="rule_is_unique"),
        ),
        migrations.AddConstraint(
            model_name="shadow",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)),
                fields=("policy",),
                name="one_shadow_per_policy",
            ),
        ),
        migrations.AddIndex(
            model_name="shadowdecision",
            index=models.Index(
                condition=models.Q(("agrees", False)),
                fields=["shadow", "-id"],
                name="shadow_examples",
            ),
        ),
        migrations.AddConstraint(
            model_name="shadowdecision",
            constraint=models.UniqueConstraint(
                fields=("shadow", "decision"), name="shadow_decides_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="trafficweights",
            constraint=models.UniqueConstraint(
                fields=("merchant", "environment", "method"), name="weights_are_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="weightsversion",
            constraint=models.UniqueConstraint(
                fields=("owner", "version"), name="weights_version_is_unique"
            ),
        ),
    ]
