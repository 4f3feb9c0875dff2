"""Safaricom's Daraja API, for M-Pesa Express and reversals, as its portal describes it."""

from providers.connectors.mpesa.simulator.api import Mpesa

PROVIDER = Mpesa
