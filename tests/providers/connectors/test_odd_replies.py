"""Replies that the simulator never gives. None may be read as "took nothing" without cause."""

import pytest

INTENT = {"id": "pi_1", "token": "jwt", "payments": []}
UNREADABLE = [
    (200, b"<html>"),
    (200, b"[]"),
    (200, {"status": {"a": 1}, "payments": 5}),
    (302, b""),
    (409, {}),
    (502, b""),
    (503, {"status": "REJECTED", "failureReason": {"failureCode": "INVALID_INPUT"}}),
]


def attempt_after(world, stub, slug, *replies):
    world.route(slug)
    world.connect(slug, base_url=stub.url)
    for reply in replies:
        stub.reply(*reply)
    return world.attempt(world.pay())


@pytest.mark.parametrize("reply", UNREADABLE)
def test_an_unreadable_reply_to_a_deposit_is_unknown(world, stub, reply):
    assert attempt_after(world, stub, "pawapay", reply).status == "unknown"


@pytest.mark.parametrize("reply", [*UNREADABLE, (201, INTENT), (402, {})])
def test_an_unreadable_reply_to_a_hub2_attempt_is_unknown(world, stub, reply):
    assert attempt_after(world, stub, "hub2", (201, INTENT), reply).status == "unknown"


@pytest.mark.parametrize("reply", [*UNREADABLE, (200, {"success": True, "url": "javascript:1"})])
def test_an_initiation_without_a_usable_link_is_abandoned(world, stub, reply):
    assert attempt_after(world, stub, "paiementpro", reply).failure_kind == "abandoned"


@pytest.mark.parametrize(
    ("reply", "status", "kind"),
    [
        (
            {"status": "REJECTED", "failureReason": {"failureCode": "BRAND_NEW"}},
            "failed",
            "declined",
        ),
        (
            {"status": "REJECTED", "rejectionReason": {"rejectionCode": "INVALID_AMOUNT"}},
            "failed",
            "refused",
        ),
        (
            {
                "status": "REJECTED",
                "failureReason": {
                    "failureCode": "INVALID_PHONE_NUMBER",
                    "failureMessage": "\x00\ud800",
                },
            },
            "failed",
            "declined",
        ),
        ({"status": "DUPLICATE_IGNORED"}, "pending", ""),
    ],
)
def test_pawapays_first_reply_is_classed_by_its_code(world, stub, reply, status, kind):
    attempt = attempt_after(world, stub, "pawapay", (200, reply))

    assert (attempt.status, attempt.failure_kind) == (status, kind)


@pytest.mark.parametrize("status", [400, 401, 403, 404, 429])
def test_a_hub2_attempt_that_was_not_handled_is_a_refusal(world, stub, status):
    assert attempt_after(world, stub, "hub2", (201, INTENT), (status, {})).failure_kind == "refused"


@pytest.mark.parametrize(
    ("deposit", "expected"),
    [
        ({"status": "IN_RECONCILIATION"}, "unknown"),
        ({"status": "COMPLETED"}, "unknown"),
        ({"status": "COMPLETED", "amount": "5000.01", "currency": "XOF"}, "unknown"),
        ({"status": "COMPLETED", "amount": "5000", "currency": "XOF", "depositId": "x"}, "pending"),
        ({"status": "COMPLETED", "amount": "5000.00", "currency": "XOF"}, "succeeded"),
        ({"status": "FAILED", "failureReason": {"failureCode": "UNKNOWN_ERROR"}}, "failed"),
    ],
)
def test_a_pawapay_status_read(world, stub, deposit, expected):
    attempt = attempt_after(world, stub, "pawapay", (200, {"status": "ACCEPTED"}))
    stub.reply(200, {"status": "FOUND", "data": {"depositId": attempt.reference} | deposit})

    world.wait(2)

    assert world.attempts(attempt.payment_id) == [("pawapay", expected)]


def test_not_found_is_not_believed_of_a_deposit_that_was_in_reconciliation(world, stub):
    attempt = attempt_after(world, stub, "pawapay", (500, {}))
    deposit = {"depositId": attempt.reference, "status": "IN_RECONCILIATION"}
    stub.reply(200, {"status": "FOUND", "data": deposit})
    stub.reply(200, {"status": "NOT_FOUND"})

    world.wait(2000, step=1000)

    assert not stub.replies
    assert world.attempts(attempt.payment_id) == [("pawapay", "unknown")]


@pytest.mark.parametrize("code", ["duplicate_request", "timeout"])
def test_a_hub2_400_whose_code_allows_a_debit_is_unknown(world, stub, code):
    assert (
        attempt_after(world, stub, "hub2", (201, INTENT), (400, {"code": code})).status == "unknown"
    )


def test_an_echoed_intent_token_is_not_kept(world, stub):
    attempt = attempt_after(world, stub, "hub2", (201, INTENT), (400, {"message": "Bad jwt"}))

    assert attempt.payment.timeline.get(action="attempt.refused").detail == "Bad [hidden]"


def test_a_code_is_asked_for_again_only_if_hub2_still_wants_it_a_while_later(world, stub):
    processing = INTENT | {"payments": [{"status": "pending"}]}
    asking = processing | {"nextAction": {"type": "otp"}}
    payment = attempt_after(world, stub, "hub2", (201, INTENT), (201, asking)).payment_id
    for intent in (asking, asking, asking, processing):
        stub.reply(200, intent)
    world.api.post(f"/v1/payments/{payment}/authenticate", {"otp": "1234"})
    world.work()

    asked = []
    for _ in range(3):
        world.wait(6)
        asked.append(world.read(payment)["next_action"] is not None)

    assert asked == [False, True, False]
