"""The home page, the matrix and the work queue."""

import html
import re

import pytest
from django.conf import settings
from django.db import connection
from django.test.utils import CaptureQueriesContext

from orchestrator import tasks
from payments.models import Attempt, Case, Delivery, Refund
from payments.tasks import roll_up
from providers.simulator import CallbackFault, Fault
from routing.models import Override
from routing.policies import lifecycle
from tests.support.control import cost, override, person, publish
from tests.support.forms import submit
from tests.support.world import BODY, Api

HOME = "/admin/?environment=sandbox"


def words(response):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", response.text)).split())


def rows_behind(staff, url):
    return staff.get(url).context["cl"].result_count


def test_each_figure_is_right_and_links_to_just_its_rows(world, staff, impatient):
    cost("pawapay", basis_points=150)
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.approve(world.pay())
    world.sim.set_fault("pawapay", Fault.DEBIT_THEN_HANG)
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    world.pay()
    world.api.post(
        "/v1/payments", BODY | {"payment_method": "PAYIN_CARD_GLOBAL", "currency": "EUR"}
    )
    Api(world.merchant, "production").post("/v1/payments", BODY)
    roll_up()

    page = staff.get(HOME).context

    tiles = {label: (figure, rows_behind(staff, url)) for label, figure, url, _ in page["tiles"]}
    assert tiles == {
        "Payments routed": (2, 2),
        "Paid, of those ended": ("50.0%", 1),
        "Fallbacks": (2, 2),
        "Timeouts": (1, 1),
        "Unknown outcomes": (1, 1),
        "No route": (1, 1),
    }
    [pawapay] = [row["cells"] for row in page["routes"] if row["account"] == "pawapay"]
    assert [(figure, rows_behind(staff, url)) for figure, url in pawapay] == [
        ("2 (50%)", 2),
        ("50.0%", 1),
        (1, 1),
        (2, 2),
        ("1.50%", 1),
    ]
    [(*who, url)] = page["no_route"]
    assert (*who, rows_behind(staff, url)) == ("Test shop", "PAYIN_CARD_GLOBAL", 1, 1)
    assert staff.get("/admin/?environment=production").context["accounts"] == []
    assert staff.get(f"{HOME}&method=PAYIN_MTN_CI").context["accounts"] == []


def test_the_home_page_counts_nothing_in_the_payments_tables(world, staff):
    world.pay()
    roll_up()

    with CaptureQueriesContext(connection) as captured:
        for period in ("15m", "1h", "24h", "7d", "30d"):
            assert "paiementpro" in staff.get(f"{HOME}&period={period}").text

    large = r'FROM "(payments_payment|payments_attempt|routing_routedecision)"'
    assert [each["sql"] for each in captured if re.search(large, each["sql"])] == []


def test_it_says_which_routes_are_out_and_why(world, staff):
    world.sim.set_fault("paiementpro", Fault.DOWN)
    for _ in range(5):
        world.pay()
    override("disable", provider_id="hub2", reason="<b>Fire</b>")

    page = staff.get(HOME)

    assert "Down paiementpro PAYIN_ORANGE_CI 5 faults in a row" in words(page)
    assert re.search(r"Taken out hub2 .* more By an override, for incident INC-7", words(page))
    assert "&lt;b&gt;Fire" in page.text
    assert [rows_behind(staff, each["first"].url) for each in page.context["troubles"]] == [1, 1]
    assert "No route is degraded" in words(staff.get("/admin/?environment=production"))


def test_workers_are_alive_only_while_heartbeats_pass_through_their_queue(world, staff):
    assert "Payments: never heard from" in words(staff.get(HOME))

    tasks.send_heartbeats()
    world.work()
    world.clock.shift(8)
    world.deliver()
    world.take_messages(settings.REPORT_QUEUE)

    expected = "Payments: alive Polls: alive Webhooks: 8 s behind Reports: never heard from"
    assert expected in words(staff.get(HOME))
    world.clock.shift(31)
    assert "Payments: silent since" in words(staff.get("/admin/overview/"))


@pytest.mark.system
def test_it_tells_whether_the_last_policy_changed_success(world, staff):
    def pay(count, paid):
        world.sim.set_fault("pawapay", Fault.NONE if paid else Fault.DECLINE)
        for _ in range(count):
            payment = world.pay()
            if paid:
                world.approve(payment)
        world.clock.shift(61)
        roll_up()

    world.route("pawapay")
    pay(30, paid=True)
    policy = publish()
    world.clock.shift(61)
    assert "too few payments" in words(staff.get(HOME))
    pay(30, paid=False)

    assert "has fallen since. The 6 hours before 100.0% of 30 paid" in words(staff.get(HOME))
    lifecycle.roll_back(policy, person("approver"))
    assert "Version 1 was rolled back" in words(staff.get(HOME))


def test_the_matrix_shows_the_order_and_marks_lone_routes(world, staff):
    def row(code):
        page = staff.get("/admin/matrix/?environment=sandbox")
        return re.search(rf"{code} (.*?) (PAYIN|[A-Z][a-z]+ PAYIN)", words(page))[1]

    world.route("hub2", "pawapay")  # the columns start with pawapay, then hub2
    assert row("PAYIN_ORANGE_CI").replace("Switched off", "").split()[:2] == ["2", "1"]

    override("disable", provider_id="hub2")

    assert row("PAYIN_ORANGE_CI").startswith("one route 1")
    assert "Taken out" in row("PAYIN_ORANGE_CI")


def test_taking_a_provider_out_warns_binds_at_once_and_can_be_ended(world, staff):
    world.route("pawapay", "hub2")
    url = "/admin/take-out/sandbox/pawapay/"
    assert "PAYIN_AIRTEL_ZM" in staff.get(url).context["stranded"]

    for _ in range(2):
        submit(staff, url, {"hours": 1})

    assert world.preview()["provider"] == "hub2"
    staff.post(f"/admin/end-override/{Override.objects.get().pk}/")
    assert world.preview()["provider"] == "pawapay"


def test_the_queue_lists_what_waits_and_its_actions_clear_it(world, staff, stub, settings):
    settings.WEBHOOKS_ALLOW_LOCAL = True
    settings.HOLD_UNCONFIRMED_PROVIDERS = ["pawapay"]
    world.sim.provider("pawapay").payer_has = None
    world.route("pawapay")
    world.sim.set_callback_fault("pawapay", CallbackFault.LOST)
    unknown, held = world.pay(), world.create(risk={"level": "high"})
    world.wait(1900)
    world.api.post("/v1/webhook-endpoints", {"url": f"{stub.url}/hook"})
    world.sim.approve("pawapay", world.attempt(unknown).reference)

    page = staff.get("/admin/work/?environment=sandbox")
    assert re.search(f"Unknown outcome 1 {unknown} .* Held for review 1 {held}", words(page))
    assert "Nothing is waiting" in staff.get("/admin/work/?environment=production").text

    world.clock.shift(5)
    staff.post(f"/admin/payments/case/{Case.objects.get().pk}/ask/")
    world.work()
    assert world.status(unknown) == "succeeded"
    Delivery.objects.update(status="failed", due_at=None)
    page = staff.get("/admin/work/?environment=sandbox")
    assert ("Unknown outcome" in page.text, "Dead webhooks" in page.text) == (False, True)

    staff.post(f"/admin/work/replay/{Delivery.objects.get().endpoint_id}/")
    assert Delivery.objects.get().status == "pending"
    story = words(staff.get(f"/admin/payments/payment/{unknown}/change/"))
    assert re.search("was asked again .* took the money .* Webhooks to the merchant", story)


def test_one_box_finds_a_payment_by_anything_quoted(world, staff):
    world.route("pawapay")
    world.pay("+2250700000002", reference="other")
    world.approve(payment := world.pay(reference="INV-2026/001"))
    world.act(payment, "refunds", {"amount": 100})
    Attempt.objects.filter(payment=payment).update(receipt="QK12AB", provider_reference="pp_9")
    attempt = world.attempt(payment)
    quoted = [
        *(payment, f" {payment.upper()} ", "inv-2026/001", attempt.pk, attempt.decision_id),
        *(attempt.reference, "qk12ab", "pp_9", Refund.objects.get().pk),
        *("+2250700000001", "07 00 00 00 01", "225 07.00.00.00.01", "00225-0700000001"),
    ]

    for typed in quoted:
        assert staff.get("/admin/find/", {"q": typed}).url.endswith(f"{payment}/change/"), typed
    for typed in ("07", "%", "\0x", "' OR 1=1", "9" * 5000):
        assert staff.get("/admin/find/", {"q": typed}, follow=True).context["cl"].result_count == 0
