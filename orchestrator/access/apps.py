import logging

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class AccessConfig(AppConfig):
    name = "orchestrator.access"
    verbose_name = _("Access")

    def ready(self) -> None:
        from orchestrator.access.gate import start_afresh
        from orchestrator.access.groups import after_migrate

        post_migrate.connect(after_migrate, sender=self)
        user_logged_in.connect(start_afresh)
        logging.getLogger("axes").setLevel(logging.WARNING)  # at INFO, four lines for each login
