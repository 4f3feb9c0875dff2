from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from providers.registry import adapters


class ProvidersConfig(AppConfig):
    name = "providers"
    verbose_name = _("Providers")

    def ready(self) -> None:
        adapters()  # a broken plug-in stops the start, not a payment
