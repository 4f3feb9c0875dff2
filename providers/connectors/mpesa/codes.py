"""Daraja's errors and result codes."""

from providers.outcomes import Failure, FailureCodes

BAD_TOKEN = "404.001.03"
# The gateway has several for a token that it will not take. Any code sent with 401 is one too.
BAD_TOKENS = frozenset({BAD_TOKEN, "400.003.01", "401.002.01", "401.003.01", "404.001.04"})
STILL_WAITING = "4999"
# Every other result but 0 is a failure. The second is an error code, also reported as a result.
STILL_OPEN = frozenset({STILL_WAITING, "500.001.1001"})
# Errors by which a query says that it has no result: the payer is deciding, or the id is unknown.
NO_RESULT_YET = {("500.001.1001", "process"), ("400.002.02", "checkoutrequestid")}
# What Daraja refuses in an address, in any letter case. "exe" covers "exec".
BLOCKED_WORDS = ("mpesa", "m-pesa", "safaricom", "exe", "cmd", "sql", "query")

# A request that is answered with one of these, and a code of the same family, was not run.
REFUSING_STATUSES = frozenset({400, 401, 403, 404, 405})
RATE_LIMITS = {("500.003.02", "spike arrest"), ("500.003.03", "")}
# Requests that were turned away, by code and by a phrase of the message: two of the codes also
# stand for errors after which the payer may yet be prompted.
REQUEST_REFUSALS = {
    ("400.002.02", ""): Failure.PROVIDER_REJECTED,
    ("404.001.01", ""): Failure.PROVIDER_REJECTED,
    ("405.001", ""): Failure.PROVIDER_REJECTED,
    ("500.001.1001", "merchant does not exist"): Failure.PROVIDER_AUTHENTICATION,
    ("500.001.1001", "wrong credentials"): Failure.PROVIDER_AUTHENTICATION,
    ("500.001.1001", "unable to lock subscriber"): Failure.PAYMENT_IN_PROGRESS,
    **{(code, ""): Failure.PROVIDER_AUTHENTICATION for code in BAD_TOKENS},
    **dict.fromkeys(RATE_LIMITS, Failure.PROVIDER_UNAVAILABLE),
}

PUSH_RESULTS = FailureCodes(
    refusals={
        "8": Failure.PROVIDER_REJECTED,  # the merchant's balance is at its cap
        "1025": Failure.PROVIDER_UNAVAILABLE,  # the prompt could not be sent
        "2028": Failure.PROVIDER_REJECTED,  # the wrong till or transaction type
        "SFC_IC0003": Failure.PROVIDER_REJECTED,
    },
    declines={
        "1": Failure.INSUFFICIENT_FUNDS,
        "2": Failure.LIMIT_REACHED,
        "3": Failure.LIMIT_REACHED,
        "4": Failure.LIMIT_REACHED,
        "17": Failure.PAYMENT_IN_PROGRESS,
        "1001": Failure.PAYMENT_IN_PROGRESS,
        "1019": Failure.EXPIRED,
        "1032": Failure.NOT_APPROVED,
        "1037": Failure.NOT_APPROVED,  # the phone was off, or the prompt was ignored
        "2001": Failure.NOT_APPROVED,  # a wrong PIN
        "8006": Failure.ACCOUNT_BLOCKED,
    },
)

ALREADY_REVERSED = "R000001"  # the payer has the money, so the refund has not failed
REVERSAL_RESULTS = FailureCodes(
    refusals={
        "1": Failure.INSUFFICIENT_FUNDS,
        "11": Failure.PROVIDER_REJECTED,
        "21": Failure.PROVIDER_AUTHENTICATION,
        "2001": Failure.PROVIDER_AUTHENTICATION,
        "2006": Failure.PROVIDER_REJECTED,
        "2028": Failure.PROVIDER_REJECTED,
        "8006": Failure.PROVIDER_AUTHENTICATION,
        "R000002": Failure.PROVIDER_REJECTED,
    },
    declines={},
)
