"""MTN MoMo's request to pay and refund, as its portal and client libraries describe them."""

from providers.connectors.mtn_momo.simulator.api import MtnMomo

PROVIDER = MtnMomo
