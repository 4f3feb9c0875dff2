"""The ways a provider can be told to misbehave."""

from enum import StrEnum, auto


class Fault(StrEnum):
    NONE = auto()
    DOWN = auto()
    SLOW = auto()
    RATE_LIMIT = auto()
    # The rest hit only the call that moves money.
    REFUSE = auto()
    DECLINE = auto()
    DEBIT_THEN_HANG = auto()
    DEBIT_THEN_500 = auto()
    ERROR_500 = auto()
    DROP_CONNECTION = auto()
    DROP_UNREAD = auto()  # no answer, and nothing done

    @property
    def debits(self) -> bool:
        return self in (Fault.DEBIT_THEN_HANG, Fault.DEBIT_THEN_500)


class CallbackFault(StrEnum):
    NONE = auto()
    LOST = auto()
    REPEATED = auto()
    LATE = auto()
