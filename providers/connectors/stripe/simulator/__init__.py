"""Stripe's API v1 in test mode, cards only, as its documentation describes it."""

from providers.connectors.stripe.simulator.api import Stripe

PROVIDER = Stripe
