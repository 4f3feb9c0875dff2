"""Hub2's mobile-money payment intents, as its documentation and integrators describe them."""

from providers.connectors.hub2.simulator.api import Hub2

PROVIDER = Hub2
