"""Acting on a stored callback: believe it, or check it with a status read."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from foundation.db.compiled_sql import Lookup, find
from payments.attempts.answers import apply_answer, note_decline
from payments.attempts.health_reports import report_callback
from payments.attempts.verdicts import hear, weigh_claim
from payments.callbacks.store import receive_callback, stored_request
from payments.models import (
    Attempt,
    AttemptStatus,
    Callback,
    CallbackStatus,
    Payment,
    Refund,
    RefundStatus,
    Source,
)
from payments.refunds.answers import apply_refund_answer
from payments.work import schedule
from payments.work.adapter_inputs import charge_for
from payments.work.locks import locked_attempt, locked_refund
from payments.work.timeline import record
from providers.accounts.credentials import adapter_for
from providers.adapter import ForgedCallback, UnreadableCallback
from providers.outcomes import (
    Accepted,
    ActionType,
    Authorized,
    Failed,
    Mismatch,
    Notice,
    Outcome,
    Succeeded,
    Unverified,
)
from providers.registry import adapters

LONGEST_WAIT_TO_VERIFY = timedelta(minutes=5)

_callback = Lookup(lambda pk: Callback.objects.select_related("credential").filter(pk=pk))


def process_callback(callback_id: int) -> None:
    waiting = Callback.objects.filter(pk=callback_id, status=CallbackStatus.RECEIVED)
    callback = _callback.first(callback_id)
    if callback is None or callback.status != CallbackStatus.RECEIVED:
        return
    adapter, request = adapter_for(callback.credential, is_urgent=True), stored_request(callback)
    try:
        notice = adapter.read_callback(request)
    except (ForgedCallback, UnreadableCallback) as error:  # the secret changed since it came
        waiting.update(status=CallbackStatus.REJECTED, detail=str(error), due_at=None)
        return
    if notice.parts:
        for body in notice.parts:
            with suppress(ForgedCallback, UnreadableCallback):  # it is stored as rejected
                part = replace(request, body=body)
                receive_callback(credential=callback.credential, to=None, request=part)
        waiting.update(status=CallbackStatus.BELIEVED, detail="A batch", due_at=None)
        return
    subject = _find_subject(callback, notice)
    if subject is None:
        waiting.update(status=CallbackStatus.UNMATCHED, due_at=None)
        return
    if not notice.authenticated:
        attempt = subject.attempt if isinstance(subject, Refund) else subject
        attempt.credential, [attempt.payment] = (
            callback.credential,
            find(Payment, pk=attempt.payment_id),
        )
        charge = charge_for(attempt)
        notice = replace(notice, authenticated=adapter.verify_callback(request, charge))
        now = timezone.now()
        if adapter.http.was_held_back and now - callback.received_at < LONGEST_WAIT_TO_VERIFY:
            # It waits for its turn: a status read cannot always vouch for what the callback says.
            waiting.update(due_at=now + schedule.MIN_POLL_INTERVAL, nudged_at=None)
            return
    if isinstance(subject, Refund):
        _apply_to_refund(subject.pk, notice, callback, waiting)
    else:
        _apply_to_attempt(subject.pk, notice, callback, waiting)


def _apply_to_attempt(
    attempt_id: str, notice: Notice, callback: Callback, waiting: QuerySet[Callback]
) -> None:
    with locked_attempt(attempt_id) as attempt:
        if _set_aside(attempt, notice, waiting):
            return
        believed = notice.authenticated and _stands_alone(attempt, notice.outcome)
        status = CallbackStatus.BELIEVED if believed else CallbackStatus.CHECKED
        if not waiting.update(status=status, attempt=attempt, due_at=None):
            return  # another worker got here first
        if isinstance(notice.outcome, Succeeded | Failed):
            report_callback(attempt, callback.received_at)
        # After a lost reply, this may be the only place where the provider's id is ever given.
        if (notice.authenticated or callback.is_addressed) and attempt.sent_at:
            attempt.keep_provider_id(notice.provider_id)
        had_failed = attempt.status == AttemptStatus.FAILED
        if notice.authenticated and attempt.is_open and isinstance(notice.outcome, Accepted):
            note_decline(attempt, notice.outcome.last_decline, Source.CALLBACK)
        if believed:
            _apply_set_aside(attempt, notice.outcome)
            apply_answer(attempt, notice.outcome, source=Source.CALLBACK)
        elif callback.is_addressed:
            _keep_receipt(attempt, notice.outcome)
        if not believed or (had_failed and attempt.status == AttemptStatus.FAILED):
            _confirm_by_status_read(attempt, None if believed else notice.outcome)
        if notice.may_concern_refunds and attempt.status == AttemptStatus.SUCCEEDED:
            for refund in attempt.refunds.exclude(sent_at=None):
                schedule.owe_read(refund)
                refund.save()


def _apply_to_refund(
    refund_id: str, notice: Notice, callback: Callback, waiting: QuerySet[Callback]
) -> None:
    with locked_refund(refund_id) as refund:
        is_final = isinstance(notice.outcome, Succeeded | Failed | Mismatch)
        believed = notice.authenticated and is_final and refund.status != RefundStatus.CREATED
        status = CallbackStatus.BELIEVED if believed else CallbackStatus.CHECKED
        if not waiting.update(status=status, attempt=refund.attempt, refund=refund, due_at=None):
            return
        if (notice.authenticated or callback.is_addressed) and refund.sent_at:
            refund.keep_provider_id(notice.provider_id)
        if believed:
            apply_refund_answer(refund, notice.outcome, source=Source.CALLBACK)
        elif refund.sent_at:
            refund.is_known_to_provider = True
            is_about_money = isinstance(notice.outcome, Succeeded | Unverified | Mismatch)
            if is_about_money and refund.status != RefundStatus.SUCCEEDED:
                weigh_claim(refund, notice.outcome)
            schedule.owe_read(refund)  # even if it succeeded: a bank can return it days later
            refund.save()


def _set_aside(attempt: Attempt, notice: Notice, waiting: QuerySet[Callback]) -> bool:
    """That a try was undone counts only once it is known to be the try that paid."""
    receipt, outcome = notice.about_receipt, notice.outcome
    if not (notice.authenticated and isinstance(outcome, Mismatch)):
        return False
    # Without a receipt, as after an operator's verdict, a success may be of any try.
    is_any_try = attempt.status == AttemptStatus.SUCCEEDED and not attempt.receipt
    if is_any_try or receipt in ("", attempt.receipt):
        return False
    detail = f"{receipt}: {outcome.detail}"[:300]
    if waiting.update(status=CallbackStatus.UNMATCHED, attempt=attempt, detail=detail, due_at=None):
        record(attempt, "attempt.try_undone", detail, source=Source.CALLBACK)
    return True


def _apply_set_aside(attempt: Attempt, outcome: Outcome) -> None:
    """Before the success that it undoes, so that the merchant is never told of that."""
    if isinstance(outcome, Succeeded) and outcome.receipt:
        prefix = f"{outcome.receipt}: "
        for each in find(Callback, attempt=attempt.pk, status=CallbackStatus.UNMATCHED):
            if each.detail.startswith(prefix):
                Callback.objects.filter(pk=each.pk).update(status=CallbackStatus.BELIEVED)
                undone = Mismatch(each.detail.removeprefix(prefix), is_reversal=True)
                apply_answer(attempt, undone, source=Source.CALLBACK)


def _stands_alone(attempt: Attempt, outcome: Outcome) -> bool:
    """Whether the news holds in whatever order it arrived. A later callback may precede it."""
    if isinstance(outcome, Succeeded | Mismatch):
        return True
    if attempt.status == AttemptStatus.CREATED:
        return False
    if isinstance(outcome, Accepted) and outcome.action:
        # A request for an OTP may be older than the code that was since sent.
        stale = outcome.action.type is ActionType.OTP and attempt.sends > 1
        return not stale and attempt.status != AttemptStatus.UNKNOWN
    return isinstance(outcome, Failed | Authorized)


def _keep_receipt(attempt: Attempt, claimed: Outcome) -> None:
    """A refund may need it, and the status read that confirms the payment may not give it."""
    if isinstance(claimed, Succeeded) and claimed.is_for(attempt.payment.money):
        attempt.receipt = attempt.receipt or claimed.receipt[:255]
        attempt.keep_payer_receipt(claimed.payer_receipt)
        attempt.save()


def _confirm_by_status_read(attempt: Attempt, claimed: Outcome | None) -> None:
    """Whatever it says: some callbacks carry no status, and a failed attempt may yet be paid."""
    if attempt.status == AttemptStatus.CREATED:
        return
    if attempt.status == AttemptStatus.SUCCEEDED:
        is_new_doubt = (
            isinstance(claimed, Succeeded)
            and not claimed.is_for(attempt.payment.money)
            and hear(attempt, claimed, is_proven=False)
        )
        if attempt.verdict or is_new_doubt:
            schedule.owe_read(attempt)  # only a person, or an echo of our amount, said "paid"
        elif attempt.fee is None and adapters()[attempt.provider_id].reports_fee_late:
            schedule.wake(attempt)
        attempt.save()
        return
    attempt.is_known_to_provider = True
    if isinstance(claimed, Succeeded | Unverified | Mismatch):
        weigh_claim(attempt, claimed)
    schedule.owe_read(attempt)
    attempt.save()


def _find_subject(callback: Callback, notice: Notice) -> Attempt | Refund | None:
    """Only among this account's own, which pins the merchant and the environment."""
    model: Any = Refund if notice.is_refund else Attempt
    own = {"attempt__credential" if notice.is_refund else "credential": callback.credential_id}
    addressed_to = callback.refund_id if notice.is_refund else callback.attempt_id
    if callback.is_addressed and callback.refund_id and not notice.is_refund:
        return None
    ours = {"pk": addressed_to if callback.is_addressed else None, "reference": notice.reference}
    given: dict[str, Any] = {name: value for name, value in ours.items() if value}
    holders = []
    if notice.provider_id:
        holders = find(model, provider_reference=notice.provider_id, **own)
    named = find(model, **own, **given) if given else holders
    # Where it names ours too, we may not have stored the provider's id yet. But one payment at the
    # provider must never settle two of ours.
    if notice.provider_id:
        expected = notice.provider_id if holders else ""
        named = [each for each in named if each.provider_reference == expected]
    return min(named, key=lambda each: each.created_at, default=None)
