"""Paystack's charges, hosted checkout and refunds, as its documentation describes them."""

from providers.connectors.paystack.simulator.api import Paystack

PROVIDER = Paystack
