"""PayPal's currencies, and the `issue` codes in its errors."""

import re

from providers.outcomes import Failed, Failure, FailureCodes, Unknown, throttled
from providers.transport.documents import dig, text
from providers.transport.http import Reply

WHOLE_UNITS_ONLY = frozenset({"HUF", "JPY", "TWD"})
_TWO_DECIMALS = (
    "AUD BRL CAD CHF CNY CZK DKK EUR GBP HKD ILS MXN MYR NOK NZD PHP PLN SEK SGD THB USD"
)
CURRENCIES = WHOLE_UNITS_ONLY | frozenset(_TWO_DECIMALS.split())

# Those that only a card, a bank debit, a saved token or a platform can meet are left out.
REFUSALS = {
    "CONSENT_NEEDED": Failure.PROVIDER_AUTHENTICATION,
    "PERMISSION_DENIED": Failure.PROVIDER_AUTHENTICATION,
    "AUTH_CAPTURE_NOT_ENABLED": Failure.PROVIDER_REJECTED,
    "NOT_ENABLED_FOR_BANK_PROCESSING": Failure.PROVIDER_REJECTED,
    "NOT_ENABLED_FOR_CARD_PROCESSING": Failure.PROVIDER_REJECTED,
    "PAYEE_NOT_ENABLED_FOR_BANK_PROCESSING": Failure.PROVIDER_REJECTED,
    "PAYEE_NOT_ENABLED_FOR_CARD_PROCESSING": Failure.PROVIDER_REJECTED,
    "SETUP_ERROR_FOR_BANK": Failure.PROVIDER_REJECTED,
    "PAYEE_ACCOUNT_INVALID": Failure.PROVIDER_REJECTED,
    "PAYEE_ACCOUNT_LOCKED_OR_CLOSED": Failure.PROVIDER_REJECTED,
    "PAYEE_ACCOUNT_RESTRICTED": Failure.PROVIDER_REJECTED,
    "TRANSACTION_RECEIVING_LIMIT_EXCEEDED": Failure.PROVIDER_REJECTED,
    "CURRENCY_NOT_SUPPORTED": Failure.PROVIDER_REJECTED,
    "INVALID_CURRENCY_CODE": Failure.PROVIDER_REJECTED,
    "INVALID_PARAMETER_SYNTAX": Failure.PROVIDER_REJECTED,
    "INVALID_PARAMETER_VALUE": Failure.PROVIDER_REJECTED,
    "INVALID_STRING_LENGTH": Failure.PROVIDER_REJECTED,
    "INCOMPATIBLE_PARAMETER_VALUE": Failure.PROVIDER_REJECTED,
    "MALFORMED_REQUEST_JSON": Failure.PROVIDER_REJECTED,
    "MISSING_REQUIRED_PARAMETER": Failure.PROVIDER_REJECTED,
    "NOT_SUPPORTED": Failure.PROVIDER_REJECTED,
    "CANNOT_BE_NEGATIVE": Failure.AMOUNT_NOT_SUPPORTED,
    "CANNOT_BE_ZERO_OR_NEGATIVE": Failure.AMOUNT_NOT_SUPPORTED,
    "DECIMAL_PRECISION": Failure.AMOUNT_NOT_SUPPORTED,
    "DECIMALS_NOT_SUPPORTED": Failure.AMOUNT_NOT_SUPPORTED,
    "MAX_VALUE_EXCEEDED": Failure.AMOUNT_NOT_SUPPORTED,
}

DECLINES = {
    "INSTRUMENT_DECLINED": Failure.DECLINED,
    "PAYER_CANNOT_PAY": Failure.DECLINED,
    "TRANSACTION_REFUSED": Failure.DECLINED,
    "DOMESTIC_TRANSACTION_REQUIRED": Failure.DECLINED,
    "AGREEMENT_ALREADY_CANCELLED": Failure.DECLINED,
    "CARD_BRAND_NOT_SUPPORTED": Failure.DECLINED,
    "DECLINED_DUE_TO_RELATED_TXN": Failure.DECLINED,
    "PAYMENT_SOURCE_CANNOT_BE_USED": Failure.DECLINED,
    "PAYMENT_SOURCE_DECLINED_BY_PROCESSOR": Failure.DECLINED,
    "PAYMENT_SOURCE_INFO_CANNOT_BE_VERIFIED": Failure.DECLINED,
    "CARD_EXPIRED": Failure.EXPIRED_CARD,
    "REFERENCED_CARD_EXPIRED": Failure.EXPIRED_CARD,
    "PAYER_ACCOUNT_LOCKED_OR_CLOSED": Failure.ACCOUNT_BLOCKED,
    "PAYER_ACCOUNT_RESTRICTED": Failure.ACCOUNT_BLOCKED,
    "MAX_NUMBER_OF_PAYMENT_ATTEMPTS_EXCEEDED": Failure.LIMIT_REACHED,
    "TRANSACTION_LIMIT_EXCEEDED": Failure.LIMIT_REACHED,
    "COMPLIANCE_VIOLATION": Failure.FRAUD_SUSPECTED,
    "PAYEE_BLOCKED_TRANSACTION": Failure.FRAUD_SUSPECTED,
    "TRANSACTION_BLOCKED_BY_PAYEE": Failure.FRAUD_SUSPECTED,
    # PayPal would let the payer mend these, but that needs a second capture under a new request
    # id. We never send one, so the order is dead and the payer starts again with a new one.
    "ORDER_NOT_APPROVED": Failure.NOT_APPROVED,
    "PAYER_ACTION_REQUIRED": Failure.NOT_APPROVED,
    "REDIRECT_PAYER_FOR_ALTERNATE_FUNDING": Failure.NOT_APPROVED,
}

REFUND_REFUSALS = {
    "CAPTURE_FULLY_REFUNDED": Failure.PROVIDER_REJECTED,
    "CURRENCY_MISMATCH": Failure.PROVIDER_REJECTED,
    "INVALID_RESOURCE_ID": Failure.PROVIDER_REJECTED,
    "PENDING_CAPTURE": Failure.PROVIDER_REJECTED,
    "REFUND_CAPTURE_CURRENCY_MISMATCH": Failure.PROVIDER_REJECTED,
    "REFUND_IS_RESTRICTED": Failure.PROVIDER_REJECTED,
    "REFUND_NOT_ALLOWED": Failure.PROVIDER_REJECTED,
    "REFUND_NOT_PERMITTED_DUE_TO_CHARGEBACK": Failure.PROVIDER_REJECTED,
    "REFUND_TIME_LIMIT_EXCEEDED": Failure.PROVIDER_REJECTED,
    "TRANSACTION_DISPUTED": Failure.PROVIDER_REJECTED,
    "PARTIAL_REFUND_NOT_ALLOWED": Failure.AMOUNT_NOT_SUPPORTED,
    "REFUND_AMOUNT_EXCEEDED": Failure.AMOUNT_NOT_SUPPORTED,
    "REFUND_AMOUNT_TOO_LOW": Failure.AMOUNT_NOT_SUPPORTED,
    "MAX_NUMBER_OF_REFUNDS_EXCEEDED": Failure.LIMIT_REACHED,
    "REFUND_FAILED_INSUFFICIENT_FUNDS": Failure.INSUFFICIENT_FUNDS,
}

PAYMENT_FAILURES = FailureCodes(refusals=REFUSALS, declines=DECLINES)
REFUND_FAILURES = FailureCodes(refusals=REFUSALS | REFUND_REFUSALS, declines=DECLINES)

# The errors by which PayPal says that it did not perform the request.
NOT_PERFORMED = {
    400: "INVALID_REQUEST",
    403: "NOT_AUTHORIZED",
    404: "RESOURCE_NOT_FOUND",
    422: "UNPROCESSABLE_ENTITY",
}
# Issues that point to another request, which may have moved the money: ORDER_ALREADY_CAPTURED,
# ORDER_COMPLETION_IN_PROGRESS, DUPLICATE_INVOICE_ID and any like them.
ANOTHER_REQUEST = re.compile("ALREADY|IN_PROGRESS|DUPLICATE")


def classify(reply: Reply, table: FailureCodes) -> Failed | Unknown:
    """By `table` alone."""
    issue = next(iter(_issues(reply)), "")
    debug_id = text(reply.json, "debug_id")  # what PayPal's support asks for
    detail = f"HTTP {reply.status}" + (f", debug id {debug_id}" if debug_id else "")
    if reply.status == 429:
        return throttled(text(reply.json, "name") or "429", detail)
    if reply.status in NOT_PERFORMED:
        return table.classify(issue, detail)
    return Unknown(detail, issue)


def classify_final(reply: Reply, table: FailureCodes) -> Failed | Unknown:
    """For a capture or a refund, which PayPal's refusal ends even if its issue is not listed."""
    known = classify(reply, table)
    if isinstance(known, Failed) or text(reply.json, "name") != NOT_PERFORMED.get(reply.status):
        return known
    if any(map(ANOTHER_REQUEST.search, _issues(reply))):
        return known
    return table.classify_final(known.provider_code, known.detail)


def _issues(reply: Reply) -> list[str]:
    details = dig(reply.json, "details")
    return [text(each, "issue") for each in details] if isinstance(details, list) else []
