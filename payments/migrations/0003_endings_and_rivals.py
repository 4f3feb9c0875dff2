from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("merchants", "0002_refuses_rivals"),
        ("payments", "0002_drop_pattern_indexes"),
        ("providers", "0001_initial"),
        ("routing", "0001_initial"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="payment",
            name="payment_reference",
        ),
        migrations.AddField(
            model_name="attempt",
            name="heard",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="attempt",
            name="is_settling",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="attempt",
            name="last_decline",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.AddField(
            model_name="attempt",
            name="payable_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="attempt",
            name="payer_receipt",
            field=models.CharField(blank=True, max_length=255, verbose_name="receipt"),
        ),
        migrations.AddField(
            model_name="attempt",
            name="read_owed_since",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="attempt",
            name="verdict",
            field=models.CharField(
                blank=True,
                choices=[("paid", "Paid"), ("not_paid", "Not Paid"), ("noted", "Noted")],
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="duplicate_of",
            field=models.CharField(blank=True, max_length=32, verbose_name="duplicate of"),
        ),
        migrations.AddField(
            model_name="payment",
            name="payer_denied_paying_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="payment",
            name="rivals_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="refund",
            name="heard",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="refund",
            name="read_owed_since",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="refund",
            name="verdict",
            field=models.CharField(
                blank=True,
                choices=[("paid", "Paid"), ("not_paid", "Not Paid"), ("noted", "Noted")],
                max_length=8,
            ),
        ),
        migrations.AlterField(
            model_name="case",
            name="kind",
            field=models.CharField(
                choices=[
                    ("unknown_outcome", "Unknown outcome"),
                    ("duplicate_payment", "Paid twice"),
                    ("unknown_refund", "Unknown refund"),
                    ("mismatch", "Money mismatch"),
                    ("overturned", "Paid after all"),
                ],
                max_length=32,
                verbose_name="kind",
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="type",
            field=models.CharField(
                choices=[
                    ("payment.succeeded", "Succeeded"),
                    ("payment.failed", "Failed"),
                    ("payment.authorized", "Authorized"),
                    ("payment.canceled", "Canceled"),
                    ("payment.reopened", "Reopened"),
                    ("payment.duplicated", "Duplicated"),
                    ("refund.succeeded", "Refund Succeeded"),
                    ("refund.failed", "Refund Failed"),
                ],
                max_length=40,
            ),
        ),
        migrations.AddIndex(
            model_name="attempt",
            index=models.Index(
                condition=models.Q(("payer_receipt", ""), _negated=True),
                fields=["payer_receipt"],
                name="attempt_payer_receipt",
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                fields=["reference", "status", "rivals_until"], name="payment_order"
            ),
        ),
    ]
