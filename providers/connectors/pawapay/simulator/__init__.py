"""PawaPay's Merchant API v2, as its documentation describes it."""

from providers.connectors.pawapay.simulator.api import PawaPay

PROVIDER = PawaPay
