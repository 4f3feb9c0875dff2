from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("merchants", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="merchant",
            name="refuses_rivals",
            field=models.BooleanField(
                default=False,
                help_text="When on, the API refuses a payment whose reference, amount and currency are those of one that is under way or paid.",
                verbose_name="refuse a second payment for one order",
            ),
        ),
        migrations.AlterField(
            model_name="merchant",
            name="is_active",
            field=models.BooleanField(
                default=True,
                help_text="When off, its keys and members are refused, and its checkout is closed.",
                verbose_name="active",
            ),
        ),
    ]
