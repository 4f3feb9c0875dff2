import pytest

from tests.providers.simulator import harness
from tests.providers.simulator.harness import deposit, http, initiate, press, states

sim, shop = harness.running_simulator, harness.merchant_server


def switches(sim, slug="pawapay"):
    state = http.get(sim.url + "/api/state").json()["providers"][slug]
    return state["fault"], state["callbacks"], state["signing"]


def test_switches_are_set_in_any_subset(sim):
    url = sim.url + "/api/providers/pawapay"

    http.post(url, json={"fault": "down", "signing": True})
    http.post(url, json={"callbacks": "lost"})

    assert switches(sim) == ("down", "lost", True)


@pytest.mark.parametrize(
    ("body", "hint"),
    [
        ({"fault": "broken"}, "debit_then_hang"),
        ({"fault": "down", "callbacks": []}, "repeated"),
        ({"signing": "yes"}, "true or false"),
        ({"falt": "down"}, "falt"),
        (["down"], "JSON object"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(sim, body, hint):
    reply = http.post(sim.url + "/api/providers/pawapay", json=body)

    assert reply.status_code == 400
    assert hint in reply.json()["error"]
    assert switches(sim) == ("none", "none", False)


def test_a_transaction_is_settled_once(sim):
    initiate(sim, referenceNumber="order 1")
    url = sim.url + "/api/providers/paiementpro/transactions/order 1"

    assert http.post(url + "/approve").json()["state"] == "paid"
    assert http.post(url + "/decline").status_code == 409
    assert http.post(url + "0/approve").status_code == 404
    assert http.post(sim.url + "/api/providers/other", json={}).status_code == 404
    assert [debit["amount"] for debit in http.get(sim.url + "/api/ledger").json()] == ["2000"]


def test_reset_keeps_callback_urls(sim, shop):
    sim.set_callback_url("pawapay", shop.url)

    http.post(sim.url + "/api/reset")
    deposit(sim, phone="2250503456789")
    sim.wait_for_callbacks()

    assert len(shop.received) == 1


def test_the_page_sets_faults_and_acts_as_the_handset(sim):
    reference = deposit(sim).json()["depositId"]
    assert reference in http.get(sim.url).text

    http.post(sim.url, data={"provider": "pawapay", "fault": "slow"})
    http.post(sim.url, data={"provider": "pawapay", "signing": "on"})
    http.post(sim.url, data={"provider": "pawapay", "reference": reference, "action": "approve"})

    assert switches(sim) == ("slow", "none", True)
    assert states(sim) == ["paid"]


def test_a_link_prompts_the_handset_only_once_opened(sim):
    link = initiate(sim).json()["url"]
    assert "order-1" not in http.get(sim.url).text

    http.get(link)

    assert "order-1" in http.get(sim.url).text


def test_pages_escape_what_the_merchant_sent(sim):
    link = initiate(sim, referenceNumber="<b>1</b>").json()["url"]

    for url in (link, sim.url):
        assert "&lt;b&gt;1&lt;/b&gt;" in http.get(url).text


def test_the_payer_page_refuses_unknown_links_and_actions(sim):
    link = initiate(sim).json()["url"]

    assert http.get(link + "0").status_code == 404
    assert press(link, "refund").status_code == 400
    assert states(sim) == ["open"]


def test_a_payer_can_pay_another_amount(sim):
    reference = deposit(sim).json()["depositId"]
    url = f"{sim.url}/api/providers/pawapay/transactions/{reference}/approve"

    assert "major units" in http.post(url, json={"amount": "NaN"}).json()["error"]
    assert http.post(url, json={"amount": "15"}).json()["state"] == "paid"
    assert http.post(url, json={"amount": "16"}).status_code == 409
    assert [debit.amount for debit in sim.ledger()] == [15]
