from django.apps import AppConfig
from django.core import checks


class OrchestratorConfig(AppConfig):
    name = "orchestrator"

    def ready(self) -> None:
        from orchestrator.security.production import check_settings

        checks.register(check_settings, checks.Tags.security)
