from django.core.management import call_command

from merchants.models import Merchant
from payments import tasks
from payments.models import Freeze, Reserve
from providers.models import Provider
from tests.support.forms import submit
from tests.support.world import BODY, Api


def set_status(staff, status):
    submit(
        staff,
        "/admin/providers/provider/paiementpro/change/",
        {"status": status, "_confirm_no_route": "yes"},
    )


def tick(world):
    world.clock.shift(10)
    tasks.advance_freezes()
    return Provider.objects.get(pk="paiementpro").status


def reserves():
    return set(
        Reserve.objects.values_list("merchant__name", "currency", "collected_amount", "open_amount")
    )


def test_freezing_stops_new_attempts_lets_running_ones_finish_and_writes_reserves(world, staff):
    world.approve(world.pay(amount=999))
    world.clock.shift(31 * 86400)  # too old to count
    staff.force_login(staff.user)
    world.route("paiementpro", method="PAYIN_MTN_CM")
    world.approve(world.pay("653456000", "PAYIN_MTN_CM", amount=700))
    other = Merchant.objects.create(name="Other shop")
    world.connect("paiementpro", merchant=other)
    theirs = Api(other).post("/v1/payments", BODY).json()["data"]["id"]
    running = world.pay(amount=300)
    world.approve(theirs)

    set_status(staff, "frozen")

    assert world.preview()["candidates"][-2]["reasons"] == ["provider_frozen"]
    assert [tick(world), tick(world)] == ["freezing", "freezing"]
    assert ("Test shop", "XOF", 0, 300) in reserves()

    world.approve(running)

    assert tick(world) == "frozen"
    assert reserves() == {
        ("Test shop", "XOF", 300, 0),
        ("Test shop", "XAF", 700, 0),
        ("Other shop", "XOF", 5000, 0),
    }


def test_only_an_operator_thaws_a_provider(world, staff):
    set_status(staff, "freezing")
    tick(world)
    call_command("loaddata", "routing", verbosity=0)
    assert tick(world) == "frozen"

    set_status(staff, "active")
    tick(world)

    assert world.preview()["provider"] == "paiementpro"
    assert Freeze.objects.get().lifted_at is not None
