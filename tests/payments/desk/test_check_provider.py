import io
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from payments.models import Attempt, Exchange, Payment, Refund
from providers.adapter import Adapter
from providers.models import CallPace
from providers.registry import adapters
from providers.simulator import OTP, CallbackFault, Fault
from tests.support.conformance import Subject
from tests.support.digits import written

MTN = ["--method", "payin_mtn_ci", "--amount", "5000", "--phone", "05 00 00 00 01"]
PAYPAL = ["--method=PAYIN_PAYPAL_GLOBAL", "--amount=1050", "--currency=USD"]
CARD = ["--method=PAYIN_CARD_GLOBAL", "--amount=1050", "--currency=EUR"]
WARNING = "The payment may still be open or paid."


class Terminal(io.StringIO):
    """Read by a payer, who does `act` on seeing a link or a prompt."""

    def __init__(self, act=lambda: None, cue="Payer:"):
        super().__init__()
        self.act, self.cue = act, cue

    def write(self, line):
        if line.startswith(self.cue):
            self.act()
        return super().write(line)


@pytest.fixture(autouse=True)
def no_pauses(clock, monkeypatch):
    monkeypatch.setattr("payments.desk.provider_check.time", SimpleNamespace(sleep=clock.shift))


def payer(world, slug, action="approve"):
    act = getattr(world.sim, action)
    return Terminal(lambda: act(slug, world.sim.transactions(slug)[-1].reference))


def check(world, slug, *arguments, terminal=None):
    """The exit status, and all that was printed."""
    terminal = terminal or Terminal()
    try:
        call_command(
            "check_provider", world.merchant.pk, slug, "--timeout=0", *arguments, stdout=terminal
        )
    except CommandError as error:
        return error.returncode, terminal.getvalue() + str(error)
    return 0, terminal.getvalue()


@pytest.mark.parametrize("slug", adapters())
def test_every_adapter_is_followed_to_the_end_and_nothing_is_stored(world, slug):
    subject = Subject(world, slug)
    profile, (amount, currency, major) = subject.profile, subject.profile.amounts[0]
    world.sim.set_callback_fault(slug, CallbackFault.LOST)
    arguments = [f"--method={profile.method}", f"--amount={amount}", f"--currency={currency}"]
    arguments += [f"--phone={profile.phone}", "--timeout=15"]

    status, printed = check(world, slug, *arguments, terminal=payer(world, slug))

    assert status == 0, printed
    assert ("was read back" in printed) == (slug not in ("adyen", "mpesa"))
    assert [float(debit.amount) for debit in world.sim.ledger()] == [float(major)]
    assert not any(model.objects.exists() for model in (Payment, Attempt, Refund, Exchange))
    assert world.take_messages() == []
    hidden = [
        *world.sim.secrets(slug).values(),
        subject.credential.callback_key,
        profile.phone[-8:],
    ]
    transcript = [line for line in printed.splitlines() if not line.startswith("Payer:")]
    assert [each for each in hidden if len(each) > 6 and each in str(transcript)] == []


def test_a_refund_is_followed_too(world):
    status, printed = check(world, "pawapay", *MTN, "--refund", terminal=payer(world, "pawapay"))

    assert (status, [credit.amount for credit in world.sim.refunds()]) == (0, [5000])
    assert "  POST /v2/refunds -> 200" in printed
    assert '"phoneNumber": "[hidden]"' in printed
    assert printed.endswith("Refunded: 5,000 XOF was read back.\nPassed.\n")


def test_the_link_is_printed_and_a_refund_that_cannot_be_made_is_no_pass(world):
    assert adapters()["paiementpro"].refund is Adapter.refund

    terminal = payer(world, "paiementpro")
    status, printed = check(world, "paiementpro", *MTN, "--refund", terminal=terminal)

    assert f"Payer: {world.sim.url}/pay/paiementpro?" in printed
    assert (status, "cannot refund" in printed) == (3, True)


def test_a_code_is_sent_but_never_printed(world):
    orange = ["--method=PAYIN_ORANGE_BF", "--amount=5000", "--phone=07 00 00 01"]
    assert check(world, "pawapay", *orange)[1].endswith("Give --otp.")

    status, printed = check(world, "pawapay", *orange, f"--otp={written(OTP)}\u200b")

    assert (status, OTP in printed, len(world.sim.ledger())) == (0, False, 1)


def test_a_code_asked_for_after_the_start_is_typed_in(world, monkeypatch):
    keyboard = io.StringIO(f"{OTP}\n")
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)
    orange = ["--method=PAYIN_ORANGE_CI", "--amount=5000", "--phone=0700000001", "--timeout=15"]

    status, printed = check(world, "hub2", *orange)

    assert (status, "submit_otp:" in printed, len(world.sim.ledger())) == (0, True, 1)


def test_a_decline_or_a_payer_who_never_acts_proves_nothing(world):
    declined = check(world, "pawapay", *MTN, terminal=payer(world, "pawapay", "decline"))
    ignored = check(world, "pawapay", *MTN)

    assert (declined[0], ignored[0]) == (3, 3)
    assert declined[1].endswith("not_approved (declined).")
    assert ignored[1].endswith("may still be open or paid.")


def test_a_lost_reply_is_followed_up_and_never_resent(world):
    world.sim.set_fault("pawapay", Fault.DEBIT_THEN_500)

    assert (check(world, "pawapay", *MTN)[0], len(world.posts("pawapay"))) == (0, 1)


def test_an_unknown_outcome_is_warned_of_until_the_provider_proves_absence(world):
    world.sim.set_fault("pawapay", Fault.ERROR_500)

    hasty = check(world, "pawapay", *MTN)
    later = Terminal(lambda: world.clock.shift(1000), cue="look_up: NotFound")
    patient = check(world, "pawapay", *MTN, "--timeout=2000", terminal=later)

    assert (hasty[0], hasty[1].endswith(WARNING)) == (3, True)
    assert (patient[0], patient[1].endswith("no record of the payment.")) == (3, True)


def test_a_refund_with_an_unknown_outcome_is_warned_of(world):
    world.sim.deal_faults("pawapay", [Fault.NONE, Fault.ERROR_500])

    status, printed = check(world, "pawapay", *MTN, "--refund", terminal=payer(world, "pawapay"))

    assert (status, printed.endswith("The refund may still be paid out.")) == (3, True)


def test_a_throttled_start_capture_and_refund_are_each_sent_again(world):
    Subject(world, "paypal")
    world.sim.deal_faults("paypal", [Fault.RATE_LIMIT, Fault.NONE] * 3)

    status, printed = check(
        world, "paypal", *PAYPAL, "--refund", "--timeout=15", terminal=payer(world, "paypal")
    )

    assert (status, len(world.sim.ledger()), len(world.sim.refunds())) == (0, 1, 1)
    assert all(f"{step}: Throttled" in printed for step in ("start", "capture", "refund"))


def test_throttling_to_the_end_proves_nothing_and_needs_no_warning(world):
    Subject(world, "mollie")
    world.sim.set_fault("mollie", Fault.RATE_LIMIT)

    status, printed = check(world, "mollie", *CARD, "--timeout=5")

    assert (status, printed.endswith("Try again later.")) == (3, True)


def test_a_call_that_we_hold_back_waits_for_its_turn(world):
    Subject(world, "stripe")
    assert check(world, "stripe", *CARD)[0] == 3
    assert CallPace.objects.update(next_at=timezone.now() + timedelta(seconds=20))
    arguments = [*CARD, "--timeout=60"]

    class Patient(Terminal):
        def write(self, line):
            if line.startswith("start: Held back by us."):
                world.clock.shift(30)
            return super().write(line)

    status, printed = check(
        world, "stripe", *arguments, terminal=Patient(payer(world, "stripe").act)
    )

    assert (status, "Held back" in printed, len(world.sim.ledger())) == (0, True, 1)


def test_a_payment_that_is_settling_is_left_to_finish(world):
    Subject(world, "paypal")
    world.sim.provider("paypal").capture_takes = timedelta(days=3)

    status, printed = check(world, "paypal", *PAYPAL, terminal=payer(world, "paypal"))

    assert (status, "cancel:" in printed) == (3, False)
    assert printed.endswith(f"still settling the payment. {WARNING}")


def test_mollie_passes_with_an_address_that_it_cannot_reach(world):
    Subject(world, "mollie")
    world.sim.provider("mollie").unreachable_hosts = {"127.0.0.1"}

    status, printed = check(world, "mollie", *CARD, "--refund", terminal=payer(world, "mollie"))

    assert (status, '"field": "webhookUrl"' in printed, world.sim.deliveries()) == (0, True, [])


@pytest.mark.parametrize(
    ("first", "deposit", "cause"),
    [
        ("ACCEPTED", {"amount": "50.00"}, "We sent 5,000 XOF, and read back 50.00 XOF."),
        ("ACCEPTED", {}, "cannot be matched"),
        ("QUEUED", {"amount": "5000"}, "The reply to start was not understood."),
    ],
)
def test_a_misread_reply_fails_the_check(world, stub, first, deposit, cause):
    def found(handler):
        paid = {"depositId": handler.path[-36:], "status": "COMPLETED", "currency": "XOF"}
        stub.reply(200, {"status": "FOUND", "data": paid | deposit})
        handler.do_GET()

    world.connect("pawapay", base_url=stub.url)
    stub.reply(200, {"status": first})
    stub.reply(found)

    status, printed = check(world, "pawapay", *MTN)

    assert (status, cause in printed) == (1, True)


def test_bad_arguments_and_production_credentials_make_no_call(world):
    world.connect("pawapay", environment="production", label="live")
    causes = {
        "--label=live": "no sandbox credential for pawapay/live",
        "--method=PAYIN_MUNI_GQ": "no sandbox route",
        "--amount=0": "--amount must be",
        "--currency=francs": "ISO 4217",
        "--phone=": "needs --phone",
        "--phone=12": "--phone: Must be digits",
        "--phone=27 21 23 45 67": "--phone: This is a landline",
        "--timeout=-1": "--timeout must be",
    }

    for argument, cause in causes.items():
        status, printed = check(world, "pawapay", *MTN, argument)
        assert (status, cause in printed) == (1, True), printed
    assert "does not take USD" in check(world, "hub2", *MTN, "--currency=usd")[1]
    assert "no adapter" in check(world, "nobody", *MTN)[1]
    assert world.sim.calls() == []
