"""What every adapter must do. A new one is included by itself, and needs only a profile."""

import json
import logging
from collections.abc import Callable
from decimal import Decimal

import pytest
from django.test import Client

from orchestrator.testing.subject import Subject
from orchestrator.testing.world import World
from payments.models import Attempt, Case, Exchange, Refund, TimelineEntry
from payments.work.adapter_inputs import charge_for
from providers.accounts.credentials import adapter_for
from providers.adapter import Adapter, RefundSupport
from providers.models import AccessToken
from providers.registry import adapters
from providers.simulator import CallbackFault, Fault
from routing.engine.fallback import TOOK_NOTHING
from routing.engine.policy import SAFE_FALLBACK_REASONS

pytest_plugins = ["orchestrator.testing.fixtures"]


def only(test: Callable[[type[Adapter]], bool]) -> pytest.MarkDecorator:
    """Run for the adapters that pass `test`."""
    return pytest.mark.parametrize(
        "slug", [slug for slug, each in adapters().items() if test(each)]
    )


every_adapter = only(lambda adapter: True)


@pytest.fixture
def subject(world: World, slug: str) -> Subject:
    return Subject(world, slug)


def wrong_secrets(world: World, slug: str) -> dict[str, str]:
    return {name: f"{value[:-1]}9" for name, value in world.sim.secrets(slug).items()}


def refund_support(world: World, payment: str) -> RefundSupport:
    attempt = world.attempt(payment)
    return adapter_for(attempt.credential).refund_support(charge_for(attempt))


@every_adapter
def test_amounts_are_exact_both_ways(world, subject):
    payments = [
        subject.paid(amount=amount, currency=code) for amount, code, _ in subject.profile.amounts
    ]

    assert {world.status(payment) for payment in payments} == {"succeeded"}
    booked_in = subject.profile.sandbox_currency
    expected = [(Decimal(major), booked_in or code) for _, code, major in subject.profile.amounts]
    assert [(debit.amount, debit.currency.upper()) for debit in world.sim.ledger()] == expected


@every_adapter
def test_down_refused_and_a_bad_credential_took_nothing_and_may_fall_back(world, subject, slug):
    payments = []
    for fault in (Fault.DOWN, Fault.REFUSE):
        world.sim.set_fault(slug, fault)
        payments.append(subject.start())
        subject.settle()
    world.sim.set_fault(slug, Fault.NONE)
    world.connect(slug, secrets=wrong_secrets(world, slug))
    payments.append(subject.start())

    for payment in payments:
        assert world.attempt(payment).failure_kind in ("not_sent", "abandoned", "refused")
        assert world.attempt(payment).failure_code in SAFE_FALLBACK_REASONS
    assert not subject.is_payable()


@every_adapter
def test_a_decline_never_falls_back_and_fails_only_once_it_cannot_be_paid(world, subject, slug):
    payment = subject.start()

    world.sim.decline(slug, world.attempt(payment).reference)
    for seconds in (15, 900, 900):
        world.wait(seconds)
        assert world.status(payment) == "pending" or not subject.is_payable()

    assert (world.status(payment), world.attempt(payment).failure_kind) == ("failed", "declined")


@every_adapter
@pytest.mark.parametrize("fault", [Fault.DEBIT_THEN_HANG, Fault.DROP_CONNECTION])
def test_after_a_lost_reply_and_callback_a_look_up_finds_the_truth(
    world, subject, slug, fault, impatient
):
    world.sim.set_fault(slug, fault)
    world.sim.set_callback_fault(slug, CallbackFault.LOST)
    payment = subject.start()
    attempt = world.attempt(payment)
    world.sim.set_fault(slug, Fault.NONE)
    if attempt.failure_kind == "abandoned":  # its first call only makes a link
        assert (attempt.acknowledged_at, world.sim.ledger()) == (None, [])
        return

    subject.settle()
    world.sim.approve(slug, attempt.reference)
    subject.settle()

    assert len(world.sim.ledger()) == 1
    assert world.status(payment) == (
        "succeeded" if subject.profile.finds_lost_payments else "pending"
    )


@every_adapter
@pytest.mark.parametrize("callbacks", [CallbackFault.LOST, CallbackFault.REPEATED])
def test_lost_or_repeated_callbacks_make_one_sale(world, subject, slug, callbacks):
    world.sim.set_callback_fault(slug, callbacks)

    payment = subject.paid()

    is_unproven = subject.profile.needs_callback and callbacks is CallbackFault.LOST
    assert world.events(payment) == ([] if is_unproven else ["payment.succeeded"])
    assert len(world.sim.ledger()) == 1
    statuses = {delivery.status for delivery in world.sim.deliveries()}
    assert statuses == (set() if callbacks is CallbackFault.LOST else {200})


@every_adapter
def test_another_payments_callback_rewritten_for_this_one_is_not_believed(world, subject):
    real = world.attempt(subject.paid())
    genuine = world.sim.deliveries()
    payment = subject.start()
    target = world.attempt(payment)

    def rewritten(text: str) -> str:
        for name in ("reference", "provider_reference"):
            if getattr(real, name) and getattr(target, name):
                text = text.replace(getattr(real, name), getattr(target, name))
        return text

    for each in genuine:
        query, headers = each.url.partition("?")[2], dict(each.headers)
        url = f"{subject.credential.callback_url}?{rewritten(query)}"
        content_type = headers.pop("Content-Type", "text/plain")
        Client().generic(
            each.method, url, rewritten(each.body.decode()), content_type, headers=headers
        )
    subject.settle()

    assert genuine
    assert world.status(payment) == "pending"


@every_adapter
def test_transcripts_logs_and_the_timeline_hold_no_secret(world, subject, slug, caplog):
    caplog.set_level(logging.DEBUG)
    payment = subject.paid()
    world.act(payment, "refunds")
    attempt = world.attempt(payment)

    kept = json.dumps([*Exchange.objects.values(), *TimelineEntry.objects.values()], default=str)

    secrets = [*world.sim.secrets(slug).values(), attempt.callback_key, attempt.payment.payer_key]
    secrets += [token.value["token"] for token in AccessToken.objects.all() if token.value]
    secrets += [attempt.payment.email, attempt.phone[-8:]]
    assert Exchange.objects.filter(status__in=[200, 201, 202]).exists()
    assert [each for each in secrets if len(each) > 6 and each in kept + caplog.text] == []


@every_adapter
def test_a_refund_returns_exactly_what_was_asked_or_is_clearly_refused(world, subject):
    payment = subject.paid()
    amount, _, major = subject.profile.amounts[0]
    support = refund_support(world, payment)

    part = world.act(payment, "refunds", {"amount": amount // 5})
    subject.settle()
    rest = world.act(payment, "refunds")
    subject.settle()

    codes = [each.json().get("error", {}).get("code") for each in (part, rest)]
    credits = [credit.amount for credit in world.sim.refunds()]
    fifth, refused = Decimal(major) / 5, "refund_not_supported"
    assert (codes, credits) == {
        RefundSupport.PARTIAL: ([None, None], [fifth, 4 * fifth]),
        RefundSupport.FULL: ([refused, None], [5 * fifth]),
        RefundSupport.NONE: ([refused, refused], []),
    }[support]
    assert world.read(payment)["amount_refunded"] == (amount if credits else 0)


@only(lambda adapter: adapter.refund is not Adapter.refund)
@pytest.mark.parametrize("fault", [Fault.DEBIT_THEN_500, Fault.ERROR_500])
def test_a_refund_with_an_unknown_outcome_is_never_made_twice(world, subject, slug, fault):
    payment = subject.paid()
    world.sim.set_fault(slug, fault)
    world.sim.set_callback_fault(slug, CallbackFault.LOST)
    world.act(payment, "refunds")
    world.sim.set_fault(slug, Fault.NONE)
    assert Refund.objects.get().status == "unknown"

    assert world.act(payment, "refunds").json()["error"]["code"] == "refund_exceeds_payment"
    subject.settle()

    credits, is_found = len(world.sim.refunds()), subject.profile.finds_lost_refunds
    assert credits == 1 or (credits == 0 and fault is Fault.ERROR_500)
    assert Refund.objects.get().public_status == (
        "succeeded" if credits and is_found else "pending"
    )


@every_adapter
def test_cancel_succeeds_only_when_nobody_can_pay(world, subject, slug):
    payment = subject.start()

    response = world.act(payment, "cancel")
    subject.settle()

    if seconds := subject.profile.cancel_waits_seconds:
        assert (world.status(payment), subject.is_payable()) == ("pending", True)
        world.wait(seconds)
    if adapters()[slug].can_cancel:
        assert world.status(payment) == "canceled"
        world.sim.approve(slug, world.attempt(payment).reference)
        subject.settle()
        assert world.sim.ledger() == []
    else:
        assert (response.json()["error"]["code"], world.status(payment)) == (
            "payment_not_cancelable",
            "pending",
        )


@only(lambda adapter: "manual_capture" in adapter.capabilities)
@pytest.mark.parametrize(
    ("action", "status", "debits"), [("capture", "succeeded", 1), ("cancel", "canceled", 0)]
)
def test_a_manual_payment_is_held_until_it_is_captured_or_canceled(
    world, subject, action, status, debits
):
    payment = subject.paid(capture_method="manual")
    world.wait(3600)
    assert (world.status(payment), world.sim.ledger()) == ("authorized", [])

    world.act(payment, action)
    subject.settle()

    assert world.events(payment) == ["payment.authorized", f"payment.{status}"]
    assert len(world.sim.ledger()) == debits


@every_adapter
def test_a_429_took_nothing_and_may_fall_back(world, subject, slug):
    subject.start()  # so that a token is in hand, and the 429 meets the payment itself
    world.sim.set_fault(slug, Fault.RATE_LIMIT)

    attempt = world.attempt(subject.start())

    assert attempt.failure_kind in TOOK_NOTHING
    assert attempt.failure_code == "provider_unavailable"


@every_adapter
def test_a_429_on_reads_changes_nothing(world, subject, slug):
    world.sim.set_callback_fault(slug, CallbackFault.LOST)
    payment = subject.start()
    world.sim.set_fault(slug, Fault.RATE_LIMIT)
    subject.settle()
    assert world.attempts(payment) == [(slug, "pending")]

    world.sim.set_fault(slug, Fault.NONE)
    world.sim.set_callback_fault(slug, CallbackFault.NONE)
    world.approve(payment)
    subject.settle()

    assert world.events(payment) == ["payment.succeeded"]


@only(lambda adapter: adapter.refund is not Adapter.refund)
def test_a_refund_that_meets_a_429_waits_and_is_made_once(world, subject, slug):
    payment = subject.paid()
    world.sim.set_fault(slug, Fault.RATE_LIMIT)
    world.act(payment, "refunds")
    subject.settle()
    assert Refund.objects.get().status == "created"

    world.sim.set_fault(slug, Fault.NONE)
    subject.settle()
    subject.settle()

    assert (len(world.sim.refunds()), world.events(payment)[1:]) == (1, ["refund.succeeded"])


@every_adapter
def test_a_refused_token_or_key_costs_no_payment(world, subject, slug):
    first = subject.start()
    if AccessToken.objects.exists():
        old = [token.value for token in AccessToken.objects.all()]
        world.clock.shift(61)  # M-Pesa takes one prompt a minute for a phone
        world.sim.revoke_tokens(slug)
        assert world.attempt(subject.start()).status == "pending"
        assert [token.value for token in AccessToken.objects.all()] != old
    else:
        world.connect(slug, secrets=wrong_secrets(world, slug))
        subject.settle()
        assert world.attempt(first).is_open  # a refused read says nothing of the payment
        world.connect(slug)

    world.approve(first)
    subject.settle()
    assert world.events(first) == ["payment.succeeded"]


def may_fall_back(attempt: Attempt) -> bool:
    return attempt.failure_kind in TOOK_NOTHING and attempt.failure_code in SAFE_FALLBACK_REASONS


def lasts(world: World, payment: str) -> int:
    """Seconds until it ends, to within five minutes, and an hour at most."""
    for seconds in range(0, 3601, 300):
        if world.status(payment) != "pending":
            return seconds
        world.wait(300)
    raise AssertionError("It is still pending.")


@every_adapter
def test_an_unlisted_final_failure_ends_with_no_fallback_and_no_case(world, subject, slug):
    payment = subject.start()

    assert world.sim.fail(slug, world.attempt(payment).reference, subject.profile.unlisted_failure)
    subject.settle()

    # A hosted page that takes another card stays open, and then ends as any abandoned one does.
    if not subject.is_payable():
        assert world.read(payment)["failure"]["confirmed"]
    lasts(world, payment)
    attempt = world.attempt(payment)
    assert not may_fall_back(attempt)
    assert (world.events(payment), Case.objects.count()) == (["payment.failed"], 0)


@every_adapter
def test_an_abandoned_payment_ends_by_itself_and_its_reads_stop(world, subject, slug):
    payment = subject.start()

    assert lasts(world, payment) <= 2100
    failure = world.read(payment)["failure"]
    world.wait(1200, step=600)

    assert failure["code"] in ("expired", "not_approved")
    assert failure["confirmed"] == subject.profile.confirms_abandonment
    assert (world.events(payment), Case.objects.count()) == (["payment.failed"], 0)
    assert world.attempt(payment).due_at is None
    world.sim.approve(slug, world.attempt(payment).reference)  # the payer comes back
    subject.settle()
    debits = len(world.sim.ledger())
    assert debits == world.events(payment).count("payment.succeeded")
    assert not (debits and failure["confirmed"])


@every_adapter
@pytest.mark.parametrize("fault", [Fault.ERROR_500, Fault.DROP_UNREAD])
def test_a_call_that_did_nothing_falls_back_in_time_or_ends_with_no_case(
    world, subject, slug, fault
):
    world.sim.set_fault(slug, fault)
    payment = subject.start()

    while world.attempt(payment).is_open and world.attempt(payment).payment.may_ask_for_money:
        world.wait(31)

    assert may_fall_back(world.attempt(payment)) == subject.profile.falls_back_after_500
    lasts(world, payment)
    assert (world.events(payment), Case.objects.count()) == (["payment.failed"], 0)
