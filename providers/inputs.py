"""What an adapter is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Protocol

from providers.money import Money
from providers.secrets import Secrets


class Flow(StrEnum):
    """How the payer authorises, where a route does not leave it to the adapter."""

    PROMPT = "prompt"
    OTP = "otp"
    REDIRECT = "redirect"


class Tokens(Protocol):
    """Access tokens, shared by all workers: at some providers a new one revokes the last."""

    def get(self, name: str, fetch: Callable[[], tuple[str, int]]) -> str:
        """`fetch` gives a token and its life in seconds. Whatever it raises is passed on.

        Raises HeldBack while one is on its way. Use it through `logins.call_with_token`.
        """

    def discard(self, name: str, token: str) -> None:
        """Forget a token that the provider has refused."""


@dataclass(frozen=True)
class Account:
    environment: str
    secrets: Secrets
    tokens: Tokens

    @property
    def is_live(self) -> bool:
        return self.environment == "production"


@dataclass(frozen=True, repr=False)
class Payer:
    phone: str  # E.164; may be empty unless it is mobile money
    national_phone: str  # without the country code
    email: str  # never empty
    first_name: str
    last_name: str


@dataclass(frozen=True)
class Charge:
    reference: str  # ours, stored before anything is sent
    money: Money
    country: str  # may be empty for a global method
    method_code: str  # the provider's own
    flow: Flow | None
    payer: Payer
    description: str
    created_at: datetime
    callback_url: str = field(repr=False)  # holds a secret for this attempt alone
    return_url: str = field(repr=False)
    otp: str = field(repr=False)
    token: str = field(repr=False)  # this provider's own, for a saved card
    manual_capture: bool
    require_3ds: bool
    provider_id: str
    receipt: str
    state: Secrets  # from `Prepared`; dropped once the attempt is closed
    acknowledged: bool  # the provider accepted it, so the payer may have its link or prompt
    capture_sent: bool  # by an earlier call, whose answer may have been lost


@dataclass(frozen=True)
class RefundRequest:
    reference: str  # ours, stored before anything is sent
    money: Money
    charge: Charge
    provider_id: str
    created_at: datetime
    callback_url: str = field(repr=False)  # holds a secret for this refund alone


@dataclass(frozen=True, repr=False)
class CallbackRequest:
    url: str  # as the provider addressed it, without the query
    query: str
    headers: Mapping[str, str]  # lower-case names
    body: bytes
    received_at: datetime
    has_attempt_token: bool  # it came to an attempt's or a refund's own `callback_url`
