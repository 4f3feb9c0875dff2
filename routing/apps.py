from django.apps import AppConfig
from django.db.models.signals import post_delete, post_save, pre_delete, pre_save
from django.utils.translation import gettext_lazy as _


class RoutingConfig(AppConfig):
    name = "routing"
    verbose_name = _("Routing")

    def ready(self) -> None:
        from routing.live.sources import SOURCES
        from routing.live.table import lock_table, mark_changed

        for model in SOURCES:
            pre_save.connect(lock_table, sender=model)
            pre_delete.connect(lock_table, sender=model)
            post_save.connect(mark_changed, sender=model)
            post_delete.connect(mark_changed, sender=model)
