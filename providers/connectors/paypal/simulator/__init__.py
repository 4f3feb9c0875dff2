"""PayPal's Orders v2 with wallet payments, as its documentation describes it."""

from providers.connectors.paypal.simulator.api import PayPal

PROVIDER = PayPal
