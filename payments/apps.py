from django.apps import AppConfig
from django.core import checks
from django.utils.translation import gettext_lazy as _


class PaymentsConfig(AppConfig):
    name = "payments"
    verbose_name = _("Payments")

    def ready(self) -> None:
        from payments.checks import check_fallback, check_held_providers

        checks.register(check_fallback)
        checks.register(check_held_providers)
