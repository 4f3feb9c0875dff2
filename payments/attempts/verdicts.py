"""Word of money that is unproven or disputed, and how a person's verdict stands against it.

A transfer remembers each piece of such news. After a verdict, what it has heard before changes
nothing, and anything else opens a case. Callers hold the payment's lock, and save the transfer.
"""

import hashlib
from dataclasses import replace
from decimal import Decimal

from payments.lifecycle.cases import add_to_case, ask_ops, cases_of, has_open_case, open_case
from payments.models import Attempt, CaseKind, Refund, Source, Verdict
from payments.models.transfer import Transfer
from payments.work import schedule
from providers.outcomes import Mismatch, Outcome, Succeeded, Unverified

MOST_REMEMBERED = 50


def hear(transfer: Transfer, outcome: Outcome, *, is_proven: bool = True) -> bool:
    """Remember the news. False if it was heard before."""
    if has_heard(transfer, outcome, is_proven=is_proven):
        return False
    transfer.heard = [*(transfer.heard or []), _news(outcome, is_proven)][-MOST_REMEMBERED:]
    return True


def has_heard(transfer: Transfer, outcome: Outcome, *, is_proven: bool = True) -> bool:
    return _news(outcome, is_proven) in (transfer.heard or [])


def _news(outcome: Outcome, is_proven: bool) -> list[str]:
    return ["proven" if is_proven else "claimed", *_gist(outcome)]


def _gist(outcome: Outcome) -> list[str]:
    match outcome:
        case Succeeded():
            amount, currency = f"{outcome.amount.normalize()}", outcome.currency[:10].upper()
            return ["paid", amount, currency, _digest(outcome.receipt)]
        case Mismatch() | Unverified():
            return [type(outcome).__name__.lower(), _digest(outcome.detail)]
    return [type(outcome).__name__.lower()]


def _digest(words: str) -> str:
    """A provider's own words can name the payer."""
    return hashlib.sha256(words.encode()).hexdigest()[:12]


def claim_money(transfer: Transfer) -> None:
    """Remember unproven word of money, and go and ask."""
    transfer.money_is_claimed = transfer.is_known_to_provider = True
    schedule.watch(transfer)
    schedule.wake(transfer)


def weigh_claim(transfer: Attempt | Refund, claimed: Outcome) -> None:
    """For word of money that nothing proves."""
    is_new = hear(transfer, claimed, is_proven=False)
    if transfer.verdict and not is_new:
        return
    if not transfer.money_is_claimed:
        claim_money(transfer)
    if transfer.verdict:
        ask_ops(transfer, "It is reported paid again, in other words than those that were judged.")


def weigh_mismatch(transfer: Attempt | Refund, mismatch: Mismatch, detail: str) -> bool:
    """Put it before a person, unless one has judged it. True if that opened a case."""
    if not hear(transfer, mismatch) and transfer.verdict:
        return False
    if has_open_case(transfer, CaseKind.MISMATCH):
        add_to_case(transfer, detail)
        return False
    if isinstance(transfer, Refund):
        return open_case(transfer.attempt, CaseKind.MISMATCH, detail, transfer)
    return open_case(transfer, CaseKind.MISMATCH, detail)


def with_claimed_amount(attempt: Attempt, outcome: Succeeded) -> Succeeded:
    """A read that only echoes our amount cannot outweigh a callback that named another."""
    if outcome.is_echo:
        for _, kind, *money in attempt.heard or []:
            if kind == "paid":
                claimed = replace(outcome, amount=Decimal(money[0]), currency=money[1])
                if not claimed.is_for(attempt.payment.money):
                    return claimed
    return outcome


def withholds(transfer: Attempt | Refund, paid: Succeeded, source: Source) -> bool:
    """Whether a person must decide on this success, because a mismatch came before it."""
    if source is Source.OPERATOR:
        return False
    if has_open_case(transfer, CaseKind.MISMATCH):
        if hear(transfer, paid) and not paid.is_echo:
            add_to_case(transfer, "It is also reported paid in full.")
        return True
    if not (transfer.verdict and cases_of(transfer).filter(kind=CaseKind.MISMATCH).exists()):
        return False
    if hear(transfer, paid) and not paid.is_echo:
        claim_money(transfer)
        problem = "Since the verdict on its mismatch, the provider has reported it paid in full."
        ask_ops(transfer, problem, CaseKind.MISMATCH)
    return True


def note_success(transfer: Attempt | Refund, source: Source) -> None:
    """Proven money is always recorded, but whoever said otherwise may have acted on that."""
    if source is Source.OPERATOR:
        return
    if transfer.verdict == Verdict.NOT_PAID:
        problem = "It was recorded as not paid, but the provider has since confirmed the money."
        ask_ops(transfer, problem, CaseKind.OVERTURNED)
    transfer.verdict = ""
