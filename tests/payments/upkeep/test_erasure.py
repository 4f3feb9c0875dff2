import io
import json

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from merchants.models import Merchant
from payments.desk.interventions import resolve_case
from payments.desk.reviews import close_review
from payments.errors import NotAllowed
from payments.models import Attempt, Case, Payment, Review, TimelineEntry
from payments.payers.emails import generated_email
from payments.upkeep.erasure.payer import Payer, mentions
from payments.upkeep.erasure.run import erase, plan_erasure
from payments.upkeep.erasure.stand_ins import stand_in
from providers.accounts.rotation import secret_fields
from providers.adapter import Adapter
from providers.registry import adapters
from providers.simulator import CallbackFault
from routing.engine.conditions import Condition
from routing.models import RouteDecision
from tests.support.conformance import Subject
from tests.support.control import cost, person, publish, rule
from tests.support.database import everything_stored
from tests.support.world import BODY, Api

PHONE, OTHER = "+2250748123456", "+2250759876543"
EMAIL, IP = "payer@family.example", "198.51.100.77"
CUSTOMER = {"phone": PHONE, "email": EMAIL, "firstName": "Givenname", "lastName": "Surname"}


def erase_payer(*arguments):
    output = io.StringIO()
    call_command("erase_payer", "--no-input", *arguments, stdout=output)
    return output.getvalue()


def still_stored(details):
    secrets = [
        dict(value or {})
        for each in secret_fields()
        for value in each.model.objects.values_list(each.name, flat=True)
    ]
    stored = f"{everything_stored()} {secrets}".casefold()
    return [each for each in details if each.casefold() in stored]


def money_record(world, payment):
    shown, path = world.read(payment), f"/v1/payments/{payment}"
    refunds = [each | {"reason": None} for each in world.api.get(f"{path}/refunds").json()["data"]]
    kept = shown.keys() - {"customer", "description", "metadata", "reference"}
    attempts = world.api.get(f"{path}/attempts").json()["data"]
    return {name: shown[name] for name in kept}, attempts, refunds, world.events(payment)


def send_stray_callback(world, **fields):
    body = json.dumps({"depositId": "unheard-of", "status": "COMPLETED", **fields})
    Client().post(world.credentials["pawapay"].callback_url, body, "application/json")
    world.work()


def test_a_payer_is_gone_from_the_whole_database_and_money_and_replay_are_whole(world):
    publish(
        rule("route_to", "pawapay", when=[("customer_ip", "in", "198.51.100.0/24")]),
        rule("boost", ("hub2", 5), when=[("metadata.member", "matches_regex", "^m-[0-9]{7}$")]),
    )
    cost("pawapay", when=[("metadata.tier", "equals", "gold")])
    held = world.pay(
        customer=CUSTOMER | {"ip": IP},
        reference="order-7-0748123456",
        description="Insulin",
        metadata={"member": "M-8675309", "tier": "gold", "street": "Lagoon Road"},
        return_url="https://shop.example/account/31337x",
        risk={"level": "high"},
    )
    note = "Rang the sister"
    close_review(review=Review.objects.get(), status="released", note=note, user=person("ops"))
    world.work()
    world.approve(held)
    world.act(held, "refunds", {"amount": 1000, "reason": "Moved to Bouake"})
    case = Case.objects.create(attempt=world.attempt(held), kind="mismatch", detail=f"By {PHONE}")
    resolve_case(case=case, paid=None, note="Seen at the clinic", user=person("ops"))
    world.approve(plain := world.pay(PHONE))
    world.approve(someone_else := world.pay(OTHER))
    world.wait(60, step=30)
    send_stray_callback(world, payer=PHONE[1:], name="Straynamed")
    send_stray_callback(world, payer=OTHER[1:], name="Bystander")
    details = [
        *("748123456", generated_email(PHONE), "family.example", "Givenname", "Surname", IP),
        *("Insulin", "8675309", "Lagoon", "31337x", "sister", "Bouake", "clinic", "Straynamed"),
    ]
    records, untouched = [money_record(world, p) for p in (held, plain)], world.read(someone_else)
    assert still_stored(details) == details

    before = everything_stored()
    assert "Would erase +2250748123456 (payments: 2, " in erase_payer("07 48 12 34 56", "--dry-run")
    assert everything_stored() == before
    report = erase_payer("00225 07.48.12.34.56")

    assert still_stored([*details, "Bystander"]) == ["Bystander"]
    assert [money_record(world, each) for each in (held, plain)] == records
    assert world.read(held)["reference"] == "order-7-[erased]"
    assert world.read(someone_else) == untouched
    assert "0 differ" in call_command("replay_decisions", stdout=io.StringIO())
    erased = RouteDecision.objects.exclude(erased_at=None)
    assert [(each.context["ip"], each.context["metadata"]) for each in erased] == 2 * [
        ("198.51.100.0", {"member": "m-0000000", "tier": "gold"})
    ]
    assert "keeps metadata.tier in its decisions" in report
    marks = TimelineEntry.objects.filter(action="payer.erased").values_list("payment", "detail")
    assert sorted(marks) == sorted([(held, ""), (plain, "")])
    assert "No payment or callback was found" in erase_payer(PHONE)


def test_it_refuses_and_names_each_payment_that_is_not_over(world, stub, settings):
    world.route("pawapay")
    over, refunding, in_a_case = payments = [world.pay(PHONE) for _ in range(3)]
    for each in payments:
        world.approve(each)
    pending, declined = world.pay(PHONE), world.pay(PHONE)
    world.sim.decline("pawapay", world.attempt(declined).reference)
    world.wait(30)
    settings.WEBHOOKS_ALLOW_LOCAL = True
    world.api.post("/v1/webhook-endpoints", {"url": stub.url})
    world.approve(undelivered := world.pay(PHONE))
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.act(refunding, "refunds")
    Case.objects.create(attempt=world.attempt(in_a_case), kind="mismatch")
    before = everything_stored()

    with pytest.raises(CommandError, match="Nothing was erased") as refusal:
        erase_payer(PHONE)

    reasons = dict(line.strip().split(": ") for line in str(refusal.value).splitlines()[1:])
    assert over not in reasons
    assert reasons.pop(declined).startswith("its checkout is open until")
    assert reasons == {
        pending: "it is pending; an attempt could still take money",
        refunding: "a refund could still return money",
        in_a_case: "a case is open",
        undelivered: "a webhook is still being delivered",
    }
    assert everything_stored() == before


def test_it_stops_at_a_payment_that_changed_after_the_plan_or_whose_evidence_is_broken(world):
    world.route("pawapay")
    world.approve(payment := world.pay(customer=CUSTOMER))
    plan = plan_erasure(Payer(phone=PHONE))
    world.api.post(f"/v1/payments/{payment}/refunds", {}, Prefer="wait=0")

    with pytest.raises(NotAllowed, match=r"Stopped after 0 of 1 .* a refund could still"):
        erase(plan)
    world.wait(60, step=30)
    RouteDecision.objects.update(context=RouteDecision.objects.get().context | {"amount": 1})
    with pytest.raises(CommandError, match="does not match its hash"):
        erase_payer(PHONE)
    assert Payment.objects.get().email == EMAIL


def test_another_number_typed_at_checkout_stays_and_leads_nowhere(world, settings):
    world.route("pawapay")

    def session(*phones):
        body = {"amount": 5000, "country": "CI", "customer": {"phone": PHONE}}
        made = world.api.post("/v1/checkout-sessions", body).json()["data"]
        for number, phone in enumerate(phones):
            if number:
                world.sim.decline("pawapay", world.attempt(made["id"]).reference)
                world.work()
            form = {"method": "PAYIN_ORANGE_CI", "phone": phone, "round": number}
            Client().post(made["checkout_url"], form)
            world.work()
        world.approve(made["id"])
        return made["id"]

    shared = session(PHONE, OTHER)
    world.approve(theirs := world.pay(OTHER))
    world.wait(1000, step=500)
    details = ["748123456", generated_email(PHONE)]
    settings.SECRET_KEY_FALLBACKS = [settings.SECRET_KEY]
    settings.SECRET_KEY = "new"

    assert "keeps another phone number" in erase_payer(PHONE)

    assert still_stored(details) == []
    assert [world.attempt(shared, number).phone for number in (1, 2)] == ["", OTHER]
    assert world.read(shared)["customer"]["phone"] == OTHER
    assert world.read(theirs)["customer"]["email"]


def test_an_email_generated_under_an_older_key_is_found(world, settings):
    payment = world.create(PHONE)
    Payment.objects.update(phone=OTHER)
    Attempt.objects.update(phone=OTHER)
    settings.SECRET_KEY_FALLBACKS = [settings.SECRET_KEY]
    settings.SECRET_KEY = "new"

    assert Payer(phone=PHONE).payment_ids() == [payment]


def test_by_email_at_one_merchant_and_only_once_confirmed(world, monkeypatch):
    world.act(ours := world.create(customer=CUSTOMER), "cancel")
    elsewhere = Api(Merchant.objects.create(name="Other shop"))
    elsewhere.post("/v1/payments", BODY | {"customer": CUSTOMER})
    arguments = "erase_payer", EMAIL.upper(), "--merchant", world.merchant.pk

    for typed in ("", "no\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        with pytest.raises(CommandError, match="Nothing was erased"):
            call_command(*arguments)
    assert Payment.objects.filter(email=EMAIL).count() == 2
    monkeypatch.setattr("sys.stdin", io.StringIO("yes\n"))
    call_command(*arguments)

    assert set(world.read(ours)["customer"].values()) == {None}
    assert Payment.objects.exclude(pk=ours).get().email == EMAIL


def test_bad_input_and_a_number_of_two_countries_are_refused(world):
    world.create(PHONE)
    world.create("+254748123456", "PAYIN_MPESA_KE")

    for arguments, cause in [
        (["0748123456"], r"could be \+2250748123456 or \+254748123456\. Give it with"),
        ([""], "neither a valid phone number nor an email"),
        (["@"], "not a valid email"),
        ([PHONE, "--merchant", ""], "No merchant has the id"),
    ]:
        with pytest.raises(CommandError, match=cause):
            erase_payer(*arguments)


@pytest.mark.parametrize(
    "slug", [slug for slug, each in adapters().items() if each.refund is not Adapter.refund]
)
def test_an_erased_payment_can_be_refunded(world, slug):
    subject = Subject(world, slug)
    phone = subject.profile.phone
    payment = subject.paid(customer={"phone": phone, "email": EMAIL})
    assert "Erased" in erase_payer(EMAIL)

    world.act(payment, "refunds")
    subject.settle()

    assert world.refunds(payment) == [(subject.profile.amounts[0][0], "succeeded")]
    if phone:  # a refund's callback can bring the number back
        erase_payer(phone)
    assert still_stored([EMAIL, phone[-9:] or EMAIL]) == []


@pytest.mark.parametrize(
    ("field", "value", "conditions", "expected"),
    [
        ("customer_ip", IP, [], ""),
        ("customer_ip", IP, [("in", "203.0.113.0/24")], ""),
        ("customer_ip", IP, [("not_in", "192.0.2.0/24")], "2001:db8::"),
        ("customer_ip", f"::ffff:{IP}", [("in", "198.51.0.0/16")], "198.51.0.0"),
        ("customer_ip", IP, [("starts_with", "198.5")], "198.5.0.0"),
        ("customer_ip", IP, [("equals", f"{IP}/32")], IP),
        ("metadata.id", "8675309", [("is_missing",)], "erased"),
        ("metadata.age", "34", [("greater_than", "18"), ("less_than", "65")], "19"),
        ("metadata.id", "Vip-Surname", [("starts_with", "vip"), ("not_equals", "vip")], "vip~"),
        ("metadata.id", "a.b@c.example", [("contains", "@"), ("matches_regex", "le$")], "@le"),
    ],
)
def test_a_stand_in_keeps_only_what_the_conditions_need(field, value, conditions, expected):
    compiled = [Condition(field, operator, tuple(values)) for operator, *values in conditions]

    assert stand_in(field, value, compiled) == expected


def test_a_number_is_found_however_it_is_written_but_not_inside_another():
    text = "+225 07 48 12 34 56, 2250748123456, 0748-123-456, 990748123456, Li_1, Lime"

    assert (
        mentions(phones=[PHONE], words=["li"]).sub("X", text) == "X, X, X, 990748123456, X_1, Lime"
    )
