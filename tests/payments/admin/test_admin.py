import pytest
from django.contrib.auth.models import Permission, User
from django.test import Client

from payments.models import Case
from providers.simulator import CallbackFault, Fault


@pytest.fixture
def case(world, settings):
    """A link was handed out, and then nothing was heard."""
    settings.HOLD_UNCONFIRMED_PROVIDERS = ["paiementpro"]
    world.pay()
    world.wait(1900)
    return Case.objects.get()


def resolve(staff, case, finding):
    form = {"finding": finding, "note": "Seen in the back office"}
    return staff.post(f"/admin/payments/case/{case.pk}/change/", form, follow=True)


def test_the_payment_page_tells_the_story_and_keeps_text_as_text(world, staff):
    world.sim.set_fault("paiementpro", Fault.DOWN)
    payment = world.pay(reference="<script>1</script>", metadata={"<b>": "<i>"})
    world.approve(payment)

    page = staff.get(f"/admin/payments/payment/{payment}/change/").text

    story = ["attempt.not_sent", "attempt.accepted", "payment.succeeded", "Attempt 2: PawaPay"]
    assert sorted(story, key=page.index) == story
    assert "<script>1" not in page
    assert "&lt;script&gt;1" in page
    assert "&lt;b&gt;" in page


def test_an_operator_records_a_payment_as_paid(world, staff, case):
    resolve(staff, case, "paid")

    payment = case.attempt.payment
    assert world.events(payment.pk) == ["payment.succeeded"]
    assert payment.timeline.get(action="attempt.succeeded").user == staff.user
    assert Case.objects.get().resolution == "Seen in the back office"


def test_an_operators_not_paid_tries_no_other_provider_and_yields_to_money(world, staff, case):
    payment = case.attempt.payment_id

    resolve(staff, case, "not_paid")
    assert world.attempts(payment) == [("paiementpro", "failed")]

    world.sim.set_callback_fault("paiementpro", CallbackFault.LOST)
    world.approve(payment)
    world.wait(200)
    assert world.status(payment) == "succeeded"


def test_a_case_on_an_open_attempt_needs_a_verdict(world, staff, case):
    assert "record whether it was paid" in resolve(staff, case, "noted").text
    assert Case.objects.get().resolved_at is None


def test_an_operator_cannot_undo_a_success(world, staff):
    world.sim.set_fault("paiementpro", Fault.DROP_CONNECTION)
    payment = world.pay()
    world.approve(payment, 2)
    world.approve(payment, 1)
    duplicate = Case.objects.get()

    assert "never overwritten" in resolve(staff, duplicate, "not_paid").text
    resolve(staff, duplicate, "noted")

    assert Case.objects.get().resolved_by == staff.user
    assert [status for _, status in world.attempts(payment)] == ["succeeded", "succeeded"]


def test_looking_does_not_allow_acting(world, case):
    viewer, client = User.objects.create_user("viewer", is_staff=True), Client()
    viewer.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    client.force_login(viewer)

    assert resolve(client, case, "paid").status_code == 403
    assert (
        client.post(f"/admin/payments/payment/attempts/{case.attempt_id}/ask/").status_code == 403
    )
