import datetime

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import merchants.ids
import providers.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("merchants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Provider",
            fields=[
                (
                    "id",
                    models.SlugField(
                        max_length=40, primary_key=True, serialize=False, verbose_name="slug"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("disabled", "Disabled"),
                            ("freezing", "Freezing"),
                            ("frozen", "Frozen"),
                        ],
                        default="active",
                        help_text="Only an active provider gets new attempts. Running ones always finish.",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                (
                    "psp_priority",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 100, highest first. It outweighs the order of routes.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="PSP priority",
                    ),
                ),
                (
                    "fraud_protection",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 100. The score strategy sends risky payments where it is high.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="fraud protection",
                    ),
                ),
            ],
            options={
                "verbose_name": "provider",
                "verbose_name_plural": "providers",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalProvider",
            fields=[
                ("id", models.SlugField(max_length=40, verbose_name="slug")),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("disabled", "Disabled"),
                            ("freezing", "Freezing"),
                            ("frozen", "Frozen"),
                        ],
                        default="active",
                        help_text="Only an active provider gets new attempts. Running ones always finish.",
                        max_length=16,
                        verbose_name="status",
                    ),
                ),
                (
                    "psp_priority",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 100, highest first. It outweighs the order of routes.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="PSP priority",
                    ),
                ),
                (
                    "fraud_protection",
                    models.PositiveSmallIntegerField(
                        default=50,
                        help_text="0 to 100. The score strategy sends risky payments where it is high.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="fraud protection",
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
            ],
            options={
                "verbose_name": "historical provider",
                "verbose_name_plural": "historical providers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalProviderCredential",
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
                    "label",
                    models.SlugField(
                        blank=True,
                        db_index=False,
                        help_text="Empty for the main account. A labelled one serves the routes that name it.",
                        max_length=40,
                        verbose_name="label",
                    ),
                ),
                (
                    "base_url",
                    models.CharField(
                        blank=True,
                        help_text="Replaces the scheme and host of every call. Empty for the provider's own.",
                        max_length=200,
                        verbose_name="base URL",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="When off, no new attempt uses this account. Running ones finish.",
                        verbose_name="active",
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(blank=True, editable=False, verbose_name="created at"),
                ),
                (
                    "access_changed_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        editable=False,
                        verbose_name="secrets or URL last changed",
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
                "verbose_name": "historical provider credential",
                "verbose_name_plural": "historical provider credentials",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="ProviderCredential",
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
                    "label",
                    models.SlugField(
                        blank=True,
                        db_index=False,
                        help_text="Empty for the main account. A labelled one serves the routes that name it.",
                        max_length=40,
                        verbose_name="label",
                    ),
                ),
                (
                    "secrets",
                    providers.fields.SecretsField(
                        blank=True, editable=False, null=True, serialize=False
                    ),
                ),
                (
                    "base_url",
                    models.CharField(
                        blank=True,
                        help_text="Replaces the scheme and host of every call. Empty for the provider's own.",
                        max_length=200,
                        verbose_name="base URL",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="When off, no new attempt uses this account. Running ones finish.",
                        verbose_name="active",
                    ),
                ),
                (
                    "callback_key",
                    models.CharField(
                        default=merchants.ids.RandomId("", 32),
                        editable=False,
                        max_length=32,
                        unique=True,
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created at")),
                (
                    "access_changed_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        editable=False,
                        verbose_name="secrets or URL last changed",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="credentials",
                        to="merchants.merchant",
                        verbose_name="merchant",
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="credentials",
                        to="providers.provider",
                        verbose_name="provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "provider credential",
                "verbose_name_plural": "provider credentials",
            },
        ),
        migrations.CreateModel(
            name="CallPace",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "next_at",
                    models.DateTimeField(
                        default=datetime.datetime(2000, 1, 1, 0, 0, tzinfo=datetime.UTC)
                    ),
                ),
                (
                    "credential",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="providers.providercredential",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AccessToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=40)),
                (
                    "value",
                    providers.fields.SecretsField(
                        blank=True, editable=False, null=True, serialize=False
                    ),
                ),
                ("expires_at", models.DateTimeField(null=True)),
                ("renewing_until", models.DateTimeField(null=True)),
                (
                    "credential",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to="providers.providercredential",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="providercredential",
            constraint=models.UniqueConstraint(
                fields=("merchant", "provider", "environment", "label"),
                name="provider_account_is_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="callpace",
            constraint=models.UniqueConstraint(
                fields=("credential", "name"), name="pace_is_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="accesstoken",
            constraint=models.UniqueConstraint(
                fields=("credential", "name"), name="access_token_is_unique"
            ),
        ),
    ]
