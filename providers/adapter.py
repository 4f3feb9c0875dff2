"""What an adapter must do. It translates one protocol and touches no model."""

from abc import ABC, abstractmethod
from datetime import timedelta
from enum import StrEnum
from typing import ClassVar, NamedTuple
from uuid import uuid4

from providers.inputs import Account, CallbackRequest, Charge, RefundRequest
from providers.outcomes import Configuration, NoNews, Notice, Outcome
from providers.transport.http import HttpClient


class RefundSupport(StrEnum):
    NONE = "none"
    FULL = "full"  # the whole amount, once
    PARTIAL = "partial"


class RateLimit(NamedTuple):
    name: str  # calls with the same one share it
    calls: int
    seconds: int
    is_even: bool = False  # the provider allows no burst: calls must be `seconds / calls` apart
    is_read: bool = False  # the call only reads a status, though it is not a GET
    is_per_address: bool = False  # counted by IP address, so all our accounts there share it


class UnreadableCallback(Exception):
    pass


class ForgedCallback(Exception):
    pass


class Adapter(ABC):
    """A method makes at most one call that can move money, and never raises because of a reply.

    All of a method's calls share one deadline.
    """

    secret_fields: ClassVar[tuple[str, ...]]
    optional_secret_fields: ClassVar[tuple[str, ...]] = ()
    # Where each environment has its own. A base URL may not name the other's, or a subdomain.
    live_host: ClassVar[str] = ""
    sandbox_host: ClassVar[str] = ""
    # Currencies whose amounts it is known to carry exactly; None leaves it to the routes.
    currencies: ClassVar[frozenset[str] | None] = None
    whole_unit_currencies: ClassVar[frozenset[str]] = frozenset()
    # Any of "manual_capture", "3ds" and "token". With "manual_capture", a held payment must be
    # reported as `Authorized`: one that is `Approved` is captured at once.
    capabilities: ClassVar[frozenset[str]] = frozenset()
    sandbox_phones: ClassVar[frozenset[str]] = frozenset()
    # Sandbox numbers that belong to none of its markets, and so pass in all of them.
    foreign_sandbox_phones: ClassVar[frozenset[str]] = frozenset()
    callback_headers: ClassVar[tuple[str, ...]] = ()
    # Keys whose values may be kept in a transcript, besides `transcripts.ALWAYS_KEPT`.
    transcript_keys: ClassVar[frozenset[str]] = frozenset()
    min_read_gap: ClassVar[timedelta] = timedelta(0)  # between status reads of one payment
    # False unless the provider promises that a reported failure never turns into a success.
    failure_is_permanent: ClassVar[bool] = False
    can_cancel: ClassVar[bool] = False
    one_refund_at_a_time: ClassVar[bool] = False
    # What `look_up` gives as `NotFound.final_after`, where "not found" can prove absence.
    absence_is_final_after: ClassVar[timedelta | None] = None
    # How long an accepted refund can stay open in the ordinary way. Only then is it a case.
    refund_settles_within: ClassVar[timedelta] = timedelta(days=1)
    reports_fee_late: ClassVar[bool] = False  # so a success without one is read again
    read_proves_payment: ClassVar[bool] = True  # False where only a callback can

    def __init__(self, account: Account, http: HttpClient) -> None:
        self.account = account
        self.http = http

    @staticmethod
    def new_reference() -> str:
        """An unguessable name for an attempt or a refund, in a form that the provider takes."""
        return str(uuid4())

    @staticmethod
    def rate_limits(method: str, path: str, *, is_live: bool) -> list[RateLimit]:
        """The provider's published limits on this call."""
        return []

    @abstractmethod
    def start(self, charge: Charge) -> Outcome:
        """Ask for the money."""

    @abstractmethod
    def look_up(self, charge: Charge) -> Outcome:
        """Read the status, and move no money. Also called after a worker died during any step."""

    @abstractmethod
    def read_callback(self, request: CallbackRequest) -> Notice:
        """Parse a callback without calling out. Raises UnreadableCallback or ForgedCallback."""

    def verify_callback(self, request: CallbackRequest, charge: Charge) -> bool:
        """Authenticate a callback whose check needs a call, such as fetching a public key."""
        return False

    def read_configuration(self) -> Configuration | NoNews:
        """Where the provider can say what this account may collect. Never a part of the list."""
        raise NotImplementedError

    def submit_otp(self, charge: Charge) -> Outcome:
        """Needed by adapters that report `Accepted` with an OTP action."""
        raise NotImplementedError

    def capture(self, charge: Charge) -> Outcome:
        """Needed by adapters that report `Approved` or `Authorized`.

        It is called again whenever a later status read reports the same, so it must be idempotent.
        Report `Failed` only if the payment is dead.
        """
        raise NotImplementedError

    def cancel(self, charge: Charge) -> Outcome:
        """Needed if `can_cancel`. Report `canceled()` only once nobody can pay it.

        Otherwise report its status. It stands in for `look_up` until the attempt is closed.
        """
        raise NotImplementedError

    def refund_support(self, charge: Charge) -> RefundSupport:
        """For this paid charge on this account. It makes no call."""
        return RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        """Report `Accepted`, `Succeeded` (with the refund's amount), `Failed` or `Unknown`."""
        raise NotImplementedError

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        """As `refund`, or `NoNews`, or `NotFound` where sending it again cannot refund twice."""
        raise NotImplementedError
