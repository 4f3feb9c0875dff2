"""Each debit is one order's only one, and is recorded as it happened."""

from collections import Counter

from benchmarks.crash.evidence import Attempt, Evidence, Findings, Transfer
from benchmarks.crash.orders import FIRST_AMOUNT, Sequel
from providers.simulator import Fault
from providers.simulator.records import Debit

# It cannot be asked by our reference, so with no reply and no callback it says nothing.
CALLBACK_ONLY = "mpesa"
# With these the provider's answer is clear.
CLEAR_ANSWERS = {Fault.REFUSE, Fault.DECLINE, Fault.RATE_LIMIT}
# Their ledgers have a phone only if the link was kept to one.
LINK_ONLY = ("wave",)


def lost_an_answer(transfer: Transfer) -> bool:
    return bool(transfer.faults - CLEAR_ANSWERS)


def was_never_called_back(transfer: Transfer) -> bool:
    return transfer.provider == CALLBACK_ONLY and not transfer.was_called_back


def never_reported(evidence: Evidence) -> list[Debit]:
    """Debits of which both the reply and the callback were lost."""
    return [
        debit
        for debit in evidence.ledger
        if (attempt := evidence.attempt.get(debit.reference))
        and was_never_called_back(attempt)
        and attempt.doubtful_sends
        and lost_an_answer(attempt)
    ]


def unknowable(evidence: Evidence) -> list[Debit]:
    """Those never reported that no person has recorded either."""
    debits = never_reported(evidence)
    return [each for each in debits if evidence.attempt[each.reference].status != "succeeded"]


def check(evidence: Evidence) -> Findings:
    excused = set(unknowable(evidence))
    debited = Counter((debit.provider, debit.reference) for debit in evidence.ledger)
    judged = {each.of_attempt for each in evidence.cases if each.has_verdict and not each.of_refund}

    def is_recorded(debit: Debit) -> bool:
        attempt = evidence.attempt.get(debit.reference)
        if attempt is None or (attempt.provider, attempt.status) != (debit.provider, "succeeded"):
            return False
        # An operator is no excuse where the provider could have been asked.
        return debit.reference not in judged or debit.provider == CALLBACK_ONLY

    return {
        "double_debits": [
            f"order-{int(price) - FIRST_AMOUNT} at {' and '.join(_name(each) for each in debits)}"
            for price, debits in evidence.debits_of.items()
            if len(debits) > 1
        ],
        "unrecorded_debits": [
            f"order-{int(debit.amount) - FIRST_AMOUNT} at {_name(debit)}"
            for debit in evidence.ledger
            if not is_recorded(debit) and debit not in excused
        ],
        "mismatched_debits": [
            f"{evidence.name(attempt)}: {debit.amount} {debit.currency} from {debit.phone!r}"
            for debit in evidence.ledger
            if (attempt := evidence.attempt.get(debit.reference))
            and not _matches(debit, attempt, evidence)
        ],
        "succeeded_without_debit": [
            evidence.name(attempt)
            for attempt in evidence.attempts
            if attempt.status == "succeeded" and not debited[attempt.provider, attempt.reference]
        ],
        "captured_unasked": [
            order.key
            for order in evidence.orders
            if order.sequel is Sequel.RELEASE and evidence.debits_of[order.price]
        ],
        "holds_left": [f"{hold.amount} at {hold.provider}" for hold in evidence.holds],
    }


def _name(debit: Debit) -> str:
    return f"{debit.provider} ({debit.reference})"


def _matches(debit: Debit, attempt: Attempt, evidence: Evidence) -> bool:
    payment, order = evidence.payment[attempt.payment_id], evidence.order_of[attempt.payment_id]
    if (debit.amount, debit.currency) != (order.price, attempt.currency_in_ledger(order)):
        return False
    if (payment["amount"], payment["currency"]) != (order.amount, order.currency):
        return False
    if not order.phones:
        return True
    is_only_debit = attempt.status == "succeeded" and len(evidence.debits_of[order.price]) == 1
    if is_only_debit and payment["customer"]["phone"] != attempt.phone:
        return False
    # Providers write it with or without the country's code.
    is_same = len(debit.phone) >= 9 and attempt.phone.endswith(debit.phone)
    is_unknown = not debit.phone and debit.provider in LINK_ONLY
    return attempt.phone in order.phones and (is_same or is_unknown)
