"""Settings. docs/configuration.md lists the environment variables."""

from orchestrator.settings.access import *
from orchestrator.settings.admin import *
from orchestrator.settings.api import *
from orchestrator.settings.base import *
from orchestrator.settings.database import *
from orchestrator.settings.logs import *
from orchestrator.settings.payments import *
from orchestrator.settings.queues import *
from orchestrator.settings.security import *
from orchestrator.settings.web import *
