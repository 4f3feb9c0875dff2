import pytest

from payments import tasks
from payments.desk.reviews import close_review
from payments.models import Review, ReviewStatus
from providers.simulator import Fault
from tests.support.control import publish, rule
from tests.support.threads import at_once
from tests.support.world import BODY

HIGH = {"risk": {"level": "high"}}


def judge(staff, verdict):
    url = f"/admin/payments/review/{Review.objects.get().pk}/change/"
    return staff.post(url, {"verdict": verdict, "note": "Checked"})


def test_a_held_payment_sends_nothing_until_it_is_released(world, staff):
    publish(rule("hold_for_review", when=[("amount", "greater_than", 1000)]))
    world.sim.set_fault("paiementpro", Fault.DOWN)
    payment = world.pay()
    world.wait(600)
    assert (world.status(payment), world.attempts(payment), world.sim.calls()) == (
        "pending",
        [],
        [],
    )

    judge(staff, "released")
    world.work()

    assert world.attempts(payment) == [("paiementpro", "failed"), ("pawapay", "pending")]
    assert Review.objects.get().reviewer == staff.user
    assert judge(staff, "rejected").status_code == 403


def test_a_rejected_payment_fails_and_its_creation_still_replays_as_201(world, staff):
    once = {"Idempotency-Key": "k"}
    world.api.post("/v1/payments", BODY | HIGH, **once)

    judge(staff, "rejected")

    repeat = world.api.post("/v1/payments", BODY | HIGH, **once)
    assert (repeat.status_code, repeat.json()["data"]["failure"]["code"]) == (
        201,
        "payment_blocked",
    )


def test_a_review_that_nobody_does_expires(world):
    payment = world.pay(**HIGH)

    world.clock.shift(3601)
    tasks.expire_reviews()

    assert world.read(payment)["failure"]["code"] == "expired"


def test_two_reviewers_at_once_make_one_attempt(world):
    payment = world.pay(**HIGH)
    review = Review.objects.get()

    done = at_once(*[lambda: close_review(review=review, status=ReviewStatus.RELEASED)] * 4)

    assert (sum(done), len(world.attempts(payment))) == (1, 1)


@pytest.mark.parametrize("status", [ReviewStatus.RELEASED, ReviewStatus.REJECTED])
def test_a_late_success_ends_the_review_of_its_fallback(world, status):
    publish(rule("hold_for_review", when=[("attempt_number", "equals", 2)]))
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.pay()
    review = Review.objects.get()
    world.approve(payment, 1)

    assert not close_review(review=review, status=status)

    assert (world.status(payment), len(world.attempts(payment))) == ("succeeded", 1)


def test_a_blocked_payment_is_a_422_that_is_not_worth_retrying(world):
    publish(rule("block_payment", when=[("ip_country", "not_equals", "CI")]))
    abroad = BODY | {"customer": BODY["customer"] | {"ip_country": "FR"}}

    error = world.api.post("/v1/payments", abroad).json()["error"]

    assert error["code"] == "payment_method_unavailable"
    failure = world.read(error["payment_id"])["failure"]
    assert (failure["code"], failure["retryable"]) == ("payment_blocked", False)
