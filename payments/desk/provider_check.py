"""One payment through an adapter, with no worker and no rows: does it understand the provider?"""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from datetime import timedelta

from django.utils import timezone

from payments.work import calls
from payments.work.calls import Step, Subject
from providers.accounts.credentials import adapter_for
from providers.adapter import Adapter, RefundSupport
from providers.inputs import Charge, RefundRequest
from providers.models import ProviderCredential
from providers.money import Money
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Approved,
    Authorized,
    Failed,
    FailureKind,
    Mismatch,
    NoNews,
    NotFound,
    OtpNeeded,
    Outcome,
    Prepared,
    Stuck,
    Succeeded,
    Unknown,
    Unverified,
)
from providers.registry import adapters
from providers.secrets import Secrets
from providers.transport.transcripts import redact

POLL_INTERVAL = timedelta(seconds=2)
MAX_START_CALLS = 5
WARNINGS = {
    "payment": "The payment may still be open or paid.",
    "refund": "The refund may still be paid out.",
}


class Misread(Exception):
    """A reply was not understood, or reported other money than we asked for."""


class Inconclusive(Exception):
    """It ended without money moving, so no amount was read back."""


class ProviderCheck:
    def __init__(
        self,
        credential: ProviderCredential,
        charge: Charge,
        *,
        timeout: timedelta,
        say: Callable[[str], None],
        ask_otp: Callable[[], str],
    ) -> None:
        self.credential, self.charge, self.timeout = credential, charge, timeout
        self.kind: type[Adapter] = adapters()[credential.provider_id]
        self.say, self.ask_otp = say, ask_otp
        self._last_shown: tuple[str, Outcome] | None = None
        self._action_shown: Action | None = None
        self._otp_is_submitted = False
        self._not_understood: list[str] = []
        self._was_turned_away = False  # the latest call, by our own pacer or by a rate limit
        self._in_doubt = ""  # "payment" or "refund", while one that was sent has no final answer
        self._is_held = self._is_settling = False  # by what the provider has said of it
        self._sent_at = timezone.now()

    def run(self, *, refund: bool) -> None:
        """Raises Misread or Inconclusive, with a warning if money may yet move."""
        try:
            self._follow(refund=refund)
        except (Misread, Inconclusive) as error:
            if self._in_doubt:
                error.args = (f"{error} {WARNINGS[self._in_doubt]}",)
            raise

    def _follow(self, *, refund: bool) -> None:
        try:
            self._pay()
            if refund:
                self._refund()
        except KeyboardInterrupt:
            raise Inconclusive("Interrupted.") from None
        except Inconclusive:
            if not self._not_understood:
                raise
        if self._not_understood:
            raise Misread(f"The reply to {self._not_understood[0]} was not understood.")

    def _pay(self) -> None:
        try:
            self._act_on(self._start())
            for _ in self._polls():
                outcome = self._call(Step.LOOK_UP, self.charge)
                # Whatever an earlier step said, only a status read shows that polling works.
                if isinstance(outcome, Succeeded):
                    self._confirm("Paid", self.charge.money, outcome)
                    return
                if isinstance(outcome, Unverified):
                    self._in_doubt = ""
                    self.say("Finished, but only a callback can confirm that it was paid.")
                    return
                self._act_on(outcome)
        except KeyboardInterrupt:
            raise self._give_up("Interrupted.") from None
        if self._is_settling:  # the payer has done their part, so it is left to finish
            raise Inconclusive("The provider is still settling the payment.")
        raise self._give_up("No status read reported the payment in time.")

    def _start(self) -> Outcome:
        for _ in range(MAX_START_CALLS):
            outcome = self._send(Step.START, self.charge)
            if isinstance(outcome, Prepared):
                self.charge = replace(
                    self.charge, provider_id=outcome.provider_id, state=outcome.state
                )
            elif isinstance(outcome, OtpNeeded):
                self._get_otp(outcome.action)
            else:
                return outcome
        raise Misread("The adapter never got past preparing the payment.")

    def _send(self, step: Step, subject: Subject) -> Outcome:
        """Start or refund, and again for as long as that is turned away unread."""
        for _ in self._polls():
            self._in_doubt = "refund" if step is Step.REFUND else "payment"
            self._sent_at = timezone.now()
            outcome = self._call(step, subject)
            if isinstance(outcome, Failed | Prepared | OtpNeeded):
                self._in_doubt = ""
            if not (isinstance(outcome, Failed) and self._was_turned_away):
                return outcome
        raise Inconclusive(f"Every call to {step} was held back or throttled. Try again later.")

    def _act_on(self, outcome: Outcome) -> None:
        match outcome:
            case Failed():
                self._in_doubt = ""
                raise Inconclusive(f"The payment failed: {outcome.failure} ({outcome.kind}).")
            case NotFound() if self._proves_absence(outcome):
                self._in_doubt = ""
                raise Inconclusive("The provider has no record of the payment.")
            case Stuck():
                raise self._give_up(f"The payment cannot go on: {outcome.failure.failure}.")
            case Approved() | Authorized():
                self._capture()
            case Accepted(action=Action(type=ActionType.OTP) as action):
                # A provider may go on asking for a code just after it was given.
                if not self._otp_is_submitted:
                    self._get_otp(action)
                    answer = self._call(Step.SUBMIT_OTP, self.charge)
                    self._otp_is_submitted = not self._was_turned_away
                    if self._otp_is_submitted:  # or the next status read leads here again
                        self._act_on(answer)
            case Accepted(action=Action() as action) if action != self._action_shown:
                self._action_shown = action
                self.say(f"Payer: {action.url or action.message}")

    def _capture(self) -> None:
        """Unless it is settled here, the next status read leads here again."""
        outcome = self._call(Step.CAPTURE, self.charge)
        self.charge = replace(self.charge, capture_sent=True)
        if not isinstance(outcome, Approved | Authorized):
            self._act_on(outcome)

    def _proves_absence(self, outcome: NotFound) -> bool:
        return not self._is_held and outcome.is_final(timezone.now() - self._sent_at)

    def _confirm(self, verb: str, money: Money, outcome: Succeeded) -> None:
        self._in_doubt = ""
        if outcome.is_echo:
            self.say(f"{verb}, but the provider named no amount, so {money} is not confirmed.")
        else:
            self.say(f"{verb}: {money} was read back.")

    def _get_otp(self, action: Action) -> None:
        self.say(f"Payer: {action.message}")
        self.charge = replace(self.charge, otp=self.charge.otp or self.ask_otp())
        if not self.charge.otp:
            raise self._give_up("It needs a one-time code. Give --otp.")

    def _give_up(self, why: str) -> Inconclusive:
        may_cancel = self._in_doubt and self.kind.can_cancel
        if may_cancel and isinstance(self._call(Step.CANCEL, self.charge), Failed):
            self._in_doubt = ""
        return Inconclusive(why)

    def _refund(self) -> None:
        charge = replace(self.charge, state=Secrets())  # as for any closed attempt
        if adapter_for(self.credential).refund_support(charge) is RefundSupport.NONE:
            raise Inconclusive("The adapter cannot refund this payment.")
        request = RefundRequest(
            self.kind.new_reference(), charge.money, charge, "", timezone.now(), charge.callback_url
        )
        outcome, polls = self._send(Step.REFUND, request), self._polls()
        while not isinstance(outcome, Succeeded):
            if isinstance(outcome, Failed):
                self._in_doubt = ""
                raise Inconclusive(f"The refund failed: {outcome.failure} ({outcome.kind}).")
            if isinstance(outcome, Accepted):
                request = replace(request, provider_id=request.provider_id or outcome.provider_id)
            if not next(polls, False):
                raise Inconclusive("No status read reported the refund in time.")
            outcome = self._call(Step.LOOK_UP_REFUND, request)
        self._confirm("Refunded", request.money, outcome)

    def _polls(self) -> Iterator[bool]:
        """At once, then at the provider's pace until the timeout."""
        gap, deadline = max(POLL_INTERVAL, self.kind.min_read_gap), timezone.now() + self.timeout
        yield True
        while timezone.now() + gap <= deadline:
            time.sleep(gap.total_seconds())
            yield True

    def _call(self, step: Step, subject: Subject) -> Outcome:
        adapter = adapter_for(self.credential, is_urgent=True)  # a person is waiting
        try:
            answer = calls.call(adapter, step, subject)
        except Exception as error:
            self._show(step, f"raised {type(error).__name__}", adapter)
            raise Misread(f"The adapter raised an error in {step}.") from error
        outcome, turned_away = (
            calls.what_it_proves(step, subject, answer),
            _why_turned_away(answer, adapter),
        )
        self._was_turned_away = bool(turned_away)
        if (step, outcome) != self._last_shown:
            self._show(step, turned_away or _in_words(outcome), adapter)
        self._last_shown = step, outcome
        is_best_read = step is Step.LOOK_UP and not adapter.read_proves_payment
        if not (is_best_read and isinstance(outcome, Unverified)):
            _check_money(outcome, subject.money)
        if _is_not_understood(answer, adapter):
            self._not_understood.append(step)
        if isinstance(subject, Charge):
            self.charge = _updated(self.charge, outcome)
            self._is_held |= self.charge.acknowledged or getattr(outcome, "is_held", False)
        if not isinstance(outcome, NoNews):
            self._is_settling = getattr(outcome, "is_settling", False)
        return outcome

    def _show(self, step: str, result: str, adapter: Adapter) -> None:
        charge = self.charge
        values = [*adapter.account.secrets.values(), *charge.state.values(), charge.otp]
        values += [self.credential.callback_key, charge.payer.email, charge.payer.national_phone]
        scrub = Secrets({str(number): value for number, value in enumerate(values)}).scrub
        self.say(f"{step}: {scrub(result)}")
        for each in redact(adapter.http.exchanges, adapter.transcript_keys, scrub):
            answer = each["status"] or "no reply"
            self.say(f"  {each['method']} {each['path']} -> {answer}, {each['milliseconds']} ms")
            for part in ("request", "reply"):
                if each[part] is not None:
                    self.say(f"    {part} {json.dumps(each[part])}")


def _check_money(outcome: Outcome, money: Money) -> None:
    if isinstance(outcome, Succeeded | Authorized) and not outcome.is_for(money):
        raise Misread(f"We sent {money}, and read back {outcome.amount} {outcome.currency[:10]}.")
    if isinstance(outcome, Mismatch | Unverified):
        raise Misread("The provider reports money that cannot be matched with ours.")


def _last_status(adapter: Adapter) -> int | None:
    reply = adapter.http.exchanges[-1].reply if adapter.http.exchanges else None
    return reply.status if reply else None


def _why_turned_away(outcome: Outcome, adapter: Adapter) -> str:
    """Empty unless the step did nothing because of a pace or a rate limit."""
    if not (calls.was_not_run(outcome) or isinstance(outcome, NoNews)):
        return ""
    if adapter.http.was_held_back:
        return f"Held back by us. {getattr(outcome, 'detail', '')}"
    if getattr(outcome, "is_throttled", False) or _last_status(adapter) == 429:
        return "Throttled by the provider."
    return ""


def _is_not_understood(outcome: Outcome, adapter: Adapter) -> bool:
    """Silence, 429s and server errors are the provider's. NoNews is how some say "not paid yet"."""
    status = _last_status(adapter)
    if status is None or status == 429 or status >= 500:
        return False
    if isinstance(outcome, Failed):
        return outcome.kind is FailureKind.ABANDONED
    return isinstance(outcome, Unknown) and not (outcome.is_held or outcome.is_settling)


def _updated(charge: Charge, outcome: Outcome) -> Charge:
    if isinstance(outcome, Accepted | Approved | Authorized | Stuck | Succeeded):
        return replace(
            charge,
            acknowledged=True,
            provider_id=charge.provider_id or getattr(outcome, "provider_id", ""),
            receipt=getattr(outcome, "receipt", "") or charge.receipt,
        )
    return charge


def _in_words(outcome: Outcome) -> str:
    if isinstance(outcome, Stuck):
        return f"Stuck, then {_in_words(outcome.failure)}"
    if isinstance(outcome, Accepted) and (decline := outcome.last_decline):
        return f"{_in_words(replace(outcome, last_decline=None))}, after {_in_words(decline)}"
    shown = [each.name for each in fields(outcome) if each.name not in ("action", "state")]
    parts = [f"{name}={getattr(outcome, name)}" for name in shown if getattr(outcome, name)]
    return " ".join([type(outcome).__name__, *parts])
