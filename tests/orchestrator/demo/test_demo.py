"""The whole system, through its real processes."""

import json
import signal
import socket
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
import requests
from playwright.sync_api import expect

from tests.support.world import BODY


def test_the_printed_curl_line_makes_a_payment_that_can_be_paid(demo, page):
    [line] = [line for line in demo.log.read_text().splitlines() if line.startswith("curl ")]

    payment = json.loads(subprocess.check_output(line, shell=True))["data"]
    assert payment["provider"] == "paiementpro"
    page.goto(payment["next_action"]["url"])
    page.get_by_role("button", name="Pay").click()

    expect(page.get_by_role("heading")).to_have_text("Payment received", timeout=30_000)
    assert len(demo.simulator("ledger")) == 1


def test_it_falls_back_to_pawapay_and_then_to_hub2(demo):
    demo.simulator("providers/paiementpro", {"fault": "down"})
    assert demo.pay()["provider"] == "pawapay"

    demo.simulator("providers/pawapay", {"fault": "down"})
    payment = demo.pay()
    assert (payment["provider"], payment["next_action"]["type"]) == ("hub2", "otp")

    assert (
        demo.api(f"payments/{payment['id']}/authenticate", {"otp": "123456"})["status"]
        == "succeeded"
    )


def test_concurrent_payments_whose_replies_and_callbacks_are_lost_are_each_debited_once(demo):
    # Only PawaPay carries it, so health cannot move these payments elsewhere.
    zambia = {"payment_method": "PAYIN_AIRTEL_ZM", "customer": {"phone": "0971234567"}}
    demo.simulator("providers/pawapay", {"fault": "debit_then_500", "callbacks": "lost"})

    with ThreadPoolExecutor(10) as pool:
        payments = list(
            pool.map(lambda amount: demo.pay(amount=100 * amount, **zambia), range(1000, 1020))
        )

    assert all(map(demo.wait_until_paid, payments))
    debits = Counter(int(float(debit["amount"])) for debit in demo.simulator("ledger"))
    assert debits == Counter(range(1000, 1020))


def test_an_operator_drags_hub2_to_the_top_and_the_next_payment_follows(demo, page):
    assert demo.pay(payment_method="PAYIN_MTN_CI")["provider"] == "paiementpro"
    demo.log_in(page, "/admin/routing/payinmethod/?q=PAYIN_MTN_CI")
    page.get_by_role("link", name="PAYIN_MTN_CI").click()
    page.wait_for_load_state("networkidle")

    rows = page.locator("#sandbox-group tbody.original")
    rows.filter(has_text="→ hub2").get_by_text("drag_indicator").hover()
    page.mouse.down()
    top = rows.first.bounding_box()
    page.mouse.move(top["x"] + 30, top["y"] + 5, steps=30)
    expect(rows.first).to_contain_text("→ hub2")
    page.mouse.up()
    expect(page.get_by_text("What this order would do")).to_be_visible()
    page.get_by_role("button", name="Save", exact=True).click()

    expect(page.get_by_text("hub2 → paiementpro → pawapay")).to_be_visible()
    assert demo.pay(payment_method="PAYIN_MTN_CI")["provider"] == "hub2"


def test_an_operator_writes_a_rule_publishes_it_and_rolls_it_back(demo, page):
    def chosen():
        return demo.api("routing/preview", BODY | {"payment_method": "PAYIN_WAVE_CI"})["provider"]

    demo.log_in(page, "/admin/routing/policy/add/")
    page.get_by_label("Environment").select_option("sandbox")
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("link", name="Add a rule").click()
    page.get_by_label("Name").fill("Wave to PawaPay")
    conditions = page.locator("#id_conditions")
    for field, operator, value in [
        ("operator", "equals", "wave"),
        ("amount", "between", "1, 9000"),
    ]:
        conditions.get_by_label("Field").last.select_option(field)
        conditions.get_by_label("Operator").last.select_option(operator)
        conditions.get_by_label("Value").last.fill(value)
        conditions.get_by_role("button", name="Add a row").click()
    page.get_by_label("Action").select_option("route_to")
    page.get_by_label("Provider account").select_option("pawapay")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(
        page.get_by_role("cell", name="operator equals wave and amount between 1, 9000", exact=True)
    ).to_be_visible()

    page.get_by_role("button", name="Validate").click()
    expect(page.locator("#backtest")).to_contain_text("no settled payments", timeout=30_000)
    for step in ("Approve", "Publish now"):
        page.get_by_role("button", name=step).click()
    expect(page.get_by_text("version 1: active")).to_be_visible()
    assert chosen() == "pawapay"

    page.get_by_role("button", name="Roll back").click()
    expect(page.get_by_text("version 1: rolled back")).to_be_visible()
    assert chosen() == "paiementpro"


def test_a_second_demo_in_the_same_folder_is_refused(demo):
    second = subprocess.run(
        demo.command("demo", "--port", "0"), env=demo.environment, capture_output=True, text=True
    )

    assert "already running" in second.stderr
    assert (demo.home / "demo.json").exists()


def test_it_stops_on_a_signal_and_starts_again_with_its_data(demo):
    payment, before = demo.pay(), demo.info
    assert "Traceback" not in demo.log.read_text()

    assert demo.stop(signal.SIGINT) == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(before["url"]).port))
    demo.start()

    assert demo.info["api_key"] == before["api_key"]
    assert demo.api(f"payments/{payment['id']}")["amount"] == BODY["amount"]
    again = demo.pay()
    requests.post(again["next_action"]["url"], {"action": "pay"}, timeout=30)
    assert demo.wait_until_paid(again)


def test_a_chunked_body_is_read(demo):
    body = json.dumps(BODY).encode()

    response = requests.post(
        demo.info["url"] + "/v1/routing/preview",
        data=iter([body[:20], body[20:]]),
        headers={
            "Authorization": f"Bearer {demo.info['api_key']}",
            "Content-Type": "application/json",
        },
        timeout=30,
    )

    assert response.json()["data"]["provider"] == "paiementpro"
