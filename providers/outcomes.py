"""What an adapter can report. `payments` decides what each one leads to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum

from providers.money import Money
from providers.secrets import Secrets


class Failure(StrEnum):
    """One vocabulary for every provider's failure codes."""

    PROVIDER_UNAVAILABLE = "provider_unavailable"
    PROVIDER_AUTHENTICATION = "provider_authentication"
    PROVIDER_REJECTED = "provider_rejected"
    AMOUNT_NOT_SUPPORTED = "amount_not_supported"
    INSUFFICIENT_FUNDS = "insufficient_funds"
    LIMIT_REACHED = "limit_reached"
    NOT_APPROVED = "not_approved"
    INVALID_PHONE = "invalid_phone"
    ACCOUNT_BLOCKED = "account_blocked"
    FRAUD_SUSPECTED = "fraud_suspected"
    PAYMENT_IN_PROGRESS = "payment_in_progress"
    DECLINED = "declined"
    UNSPECIFIED = "unspecified"
    EXPIRED_CARD = "expired_card"
    CANCELED = "canceled"
    EXPIRED = "expired"
    MISMATCH = "payment_mismatch"  # a person's finding: what arrived was not this payment
    BLOCKED = "payment_blocked"
    NO_ROUTE = "payment_method_unavailable"


class FailureKind(StrEnum):
    """Why we know that the attempt took nothing."""

    NOT_SENT = "not_sent"  # the request never reached the provider
    ABANDONED = "abandoned"  # no answer, to a step that cannot move money
    REFUSED = "refused"  # the provider says that it took nothing
    DECLINED = "declined"  # the payer, the wallet or the operator said no
    UNCONFIRMED = "unconfirmed"  # we do not know: its time ran out in silence. Never an adapter's


class ActionType(StrEnum):
    REDIRECT = "redirect"
    OTP = "otp"
    APPROVE_ON_PHONE = "approve_on_phone"


@dataclass(frozen=True)
class Action:
    type: ActionType
    url: str = field(default="", repr=False)
    message: str = ""
    valid_for: timedelta | None = None


APPROVE_ON_PHONE = Action(
    ActionType.APPROVE_ON_PHONE,
    message="Approve the payment on your phone. If no prompt appears, open your mobile money menu.",
)
ENTER_OTP = Action(ActionType.OTP, message="Enter the one-time code from your operator.")


@dataclass(frozen=True)
class Prepared:
    """A step that cannot move money is done. Store `state`, then call `start` again."""

    provider_id: str
    state: Secrets


@dataclass(frozen=True)
class OtpNeeded:
    """Nothing was sent: the provider wants the payer's code with the first call."""

    action: Action


@dataclass(frozen=True)
class Accepted:
    """The provider holds an open payment."""

    action: Action | None = None
    provider_id: str = ""
    # The payer has done their part and the result is on its way, so time alone never ends it.
    is_settling: bool = False
    # When the provider will itself expire it and say so, where we cannot end it sooner.
    payable_until: datetime | None = None
    # A try on the provider's page was declined, and the payer may make another there.
    last_decline: "Failed | None" = None


@dataclass(frozen=True)
class Approved:
    """The payer has approved it, and nothing is taken or held unless we call `capture`."""


@dataclass(frozen=True)
class _ReportedMoney:
    """The amount, in major units, and the currency are the provider's own words."""

    amount: Decimal
    currency: str
    provider_id: str = ""
    receipt: str = ""  # what a refund needs besides `provider_id`, such as a capture's id

    def is_for(self, money: Money) -> bool:
        return (self.amount, self.currency.upper()) == (money.major, money.currency)


@dataclass(frozen=True)
class Authorized(_ReportedMoney):
    """The money is held until we call `capture` or `cancel`."""


@dataclass(frozen=True)
class Succeeded(_ReportedMoney):
    """Money moved."""

    fee: Decimal | None = None  # in major units of that currency, where the provider reports it
    payer_receipt: str = ""  # what the payer can quote, such as the code in the operator's SMS
    is_echo: bool = False  # the provider named no amount, so this one is ours


@dataclass(frozen=True)
class Unverified:
    """The provider says "paid", but leaves out something that we must check."""

    detail: str


@dataclass(frozen=True)
class Failed:
    """Final: the attempt took nothing and can no longer take anything."""

    kind: FailureKind
    failure: Failure
    provider_code: str = ""
    detail: str = ""
    is_throttled: bool = False  # turned away unread by a rate limit, so it may be sent again


@dataclass(frozen=True)
class Stuck:
    """Still open, but of no use. It is canceled, and only then counts as `failure`."""

    failure: Failed


@dataclass(frozen=True)
class Unknown:
    """Money may have moved."""

    detail: str
    provider_code: str = ""
    is_held: bool = False  # the provider has shown that it holds the payment
    is_settling: bool = False  # and says that it is still working out whether money moved


@dataclass(frozen=True)
class NoNews:
    """A status read failed or said nothing, so what we knew still stands."""

    detail: str
    # The provider did answer, or cannot be asked at all. Otherwise the read is made again.
    is_answer: bool = False


@dataclass(frozen=True)
class NotFound:
    """The provider has no such payment, and sending the same request again cannot debit twice.

    The answer is final only `final_after` the last send; with None, never.
    """

    final_after: timedelta | None = None

    def is_final(self, since_last_send: timedelta) -> bool:
        return self.final_after is not None and since_last_send >= self.final_after


@dataclass(frozen=True)
class Mismatch:
    """The provider reports money, but for another merchant, environment, amount or currency."""

    detail: str
    is_reversal: bool = False  # or that money which it had reported did not arrive after all


Outcome = (
    Prepared
    | OtpNeeded
    | Accepted
    | Approved
    | Authorized
    | Stuck
    | Succeeded
    | Unverified
    | Failed
    | Unknown
    | NoNews
    | NotFound
    | Mismatch
)


@dataclass(frozen=True)
class Notice:
    """What a callback claims. Unless `authenticated`, it only prompts a status read."""

    reference: str  # ours, if the callback gives it
    outcome: Outcome
    authenticated: bool
    provider_id: str = ""  # when given, it must be the one that we stored, if we stored one
    is_refund: bool = False  # the two ids are then the refund's
    # It names the payment, but may be about any of its refunds, so those are read too.
    may_concern_refunds: bool = False
    # Where one link takes several tries: its `Mismatch` is only of the one with this `receipt`.
    about_receipt: str = ""
    # It is a batch, and says nothing itself. Each of these bodies is a callback of its own.
    parts: tuple[bytes, ...] = field(default=(), repr=False)


def is_answer(outcome: Outcome) -> bool:
    return not isinstance(outcome, NoNews) or outcome.is_answer


def canceled() -> Failed:
    return Failed(FailureKind.DECLINED, Failure.CANCELED)


def unreachable(detail: str) -> Failed:
    return Failed(FailureKind.NOT_SENT, Failure.PROVIDER_UNAVAILABLE, detail=detail)


def throttled(provider_code: str = "429", detail: str = "") -> Failed:
    failure = Failure.PROVIDER_UNAVAILABLE
    return Failed(FailureKind.REFUSED, failure, provider_code, detail, is_throttled=True)


def abandoned(detail: str) -> Failed:
    return Failed(FailureKind.ABANDONED, Failure.PROVIDER_UNAVAILABLE, detail=detail)


@dataclass(frozen=True)
class FailureCodes:
    """A provider's failure codes. One that is in neither table proves nothing."""

    refusals: Mapping[str, Failure]  # nothing was taken, and another provider may do better
    declines: Mapping[str, Failure]

    def classify(self, code: str, message: str) -> Failed | Unknown:
        if code in self.declines:
            return Failed(FailureKind.DECLINED, self.declines[code], code, message)
        if code in self.refusals:
            return Failed(FailureKind.REFUSED, self.refusals[code], code, message)
        return Unknown(message or "A failure that does not rule out a debit", code)

    def classify_final(self, code: str, message: str) -> Failed:
        """For a status that the provider defines as final. An unlisted code allows no fallback."""
        known = self.classify(code, message)
        unlisted = Failed(FailureKind.DECLINED, Failure.UNSPECIFIED, code, message)
        return known if isinstance(known, Failed) else unlisted


@dataclass(frozen=True)
class Offering:
    """One operator in one currency. Limits are in major units, as the provider gives them."""

    method_code: str  # the provider's own
    currency: str
    minimum: Decimal | None = None
    maximum: Decimal | None = None
    whole_units: bool = False
    remark: str = ""  # for staff; it binds nothing


@dataclass(frozen=True)
class Configuration:
    offerings: tuple[Offering, ...]  # all of them: an operator that is not here is not enabled
    warning: str = ""
