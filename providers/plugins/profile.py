"""What the conformance suite needs to know of a provider: `PROFILE` in its `profile.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    method: str
    code: str  # the provider's own, for that method
    phone: str = ""  # one that waits for the payer
    # Ours in minor units, the currency, and what the provider's ledger must show in major units.
    amounts: tuple[tuple[int, str, str], ...] = ((5000, "XOF", "5000"),)
    finds_lost_payments: bool = True  # with no reply and no callback
    needs_callback: bool = False  # no status read proves a payment
    finds_lost_refunds: bool = True
    cancel_waits_seconds: int = 0  # where an open payment cannot be stopped, and has to expire
    sandbox_currency: str = ""  # where the sandbox takes only one, and books every amount in it
    unlisted_failure: str = "NEVER_HEARD_OF"  # a code in the provider's form that no table holds
    confirms_abandonment: bool = True  # it says in the end that an unpaid payment is dead
    falls_back_after_500: bool = True  # on the call that moves money, with nothing done
