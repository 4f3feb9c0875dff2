import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
import requests

from providers.simulator import Fault
from tests.providers.simulator import harness
from tests.providers.simulator.harness import START_PAYMENT, deposit, press, read_deposit, states

sim, shop = harness.running_simulator, harness.merchant_server

every_provider = pytest.mark.parametrize("slug", START_PAYMENT)
debiting_providers = pytest.mark.parametrize("slug", ["hub2", "pawapay"])


def connect(url):
    socket.create_connection(("127.0.0.1", urlsplit(url).port)).close()


@every_provider
def test_down_refuses_connections_and_comes_back_on_the_same_port(sim, slug):
    url = sim.base_url(slug)

    sim.set_fault(slug, Fault.DOWN)
    with pytest.raises(ConnectionRefusedError):
        connect(url)
    sim.set_fault(slug, Fault.NONE)

    assert START_PAYMENT[slug](sim).ok
    assert sim.base_url(slug) == url


def test_a_link_can_be_paid_while_its_provider_is_down(sim):
    link = harness.initiate(sim).json()["url"]
    sim.set_fault("paiementpro", Fault.DOWN)

    press(link, "pay")

    assert states(sim) == ["paid"]


def test_slow_delays_reads_too(sim):
    sim.slow_seconds = 60
    sim.set_fault("paiementpro", Fault.SLOW)

    with pytest.raises(requests.ReadTimeout):
        harness.http.get(sim.base_url("paiementpro") + "/status/order-1", timeout=0.05)
    sim.slow_seconds = 0.001
    assert harness.initiate(sim).json()["success"]


@every_provider
@pytest.mark.parametrize("fault", [Fault.REFUSE, Fault.DECLINE, Fault.ERROR_500])
def test_no_money_can_move_after_a_refusal_a_decline_or_a_plain_500(sim, slug, fault):
    sim.set_fault(slug, fault)

    reply = START_PAYMENT[slug](sim)

    assert (reply.status_code == 500) == (fault is Fault.ERROR_500)
    assert not any(sim.approve(slug, record.reference) for record in sim.transactions())
    assert sim.ledger() == []


@debiting_providers
def test_debit_then_500_takes_the_money(sim, slug):
    sim.set_fault(slug, Fault.DEBIT_THEN_500)

    assert START_PAYMENT[slug](sim).status_code == 500
    assert len(sim.ledger(slug)) == 1


@every_provider
def test_a_dropped_connection_leaves_an_open_transaction(sim, slug):
    sim.set_fault(slug, Fault.DROP_CONNECTION)

    with pytest.raises(requests.ConnectionError):
        START_PAYMENT[slug](sim)

    assert states(sim) == ["open"]


def test_a_hanging_deposit_is_paid_readable_and_released_by_reset(sim, shop):
    called_back = threading.Event()
    shop.on_receive = called_back.set
    sim.set_callback_url("pawapay", shop.url)
    sim.set_fault("pawapay", Fault.DEBIT_THEN_HANG)

    with ThreadPoolExecutor() as pool:
        hanging = pool.submit(deposit, sim, timeout=30)
        assert called_back.wait(30)
        (debit,) = sim.ledger()
        assert read_deposit(sim, debit.reference)["data"]["status"] == "COMPLETED"
        assert not hanging.done()
        sim.reset()
        assert isinstance(hanging.exception(), requests.ConnectionError)


def test_reset_forgets_everything(sim, shop):
    sim.set_callback_url("pawapay", shop.url)
    deposit(sim, phone="2250503456789")
    sim.wait_for_callbacks()
    assert [(call.method, call.path) for call in sim.calls()] == [("POST", "/v2/deposits")]
    sim.set_fault("pawapay", Fault.DOWN)

    sim.reset()

    assert sim.transactions() == sim.ledger() == sim.calls() == sim.deliveries() == []
    deposit(sim, phone="2250503456789")
    sim.wait_for_callbacks()
    assert len(shop.received) == 1


def test_racing_approvals_debit_once(sim):
    reference = deposit(sim).json()["depositId"]

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda _: sim.approve("pawapay", reference), range(8)))

    assert results.count(True) == len(sim.ledger()) == 1


def test_a_misspelt_provider_does_not_read_as_an_empty_ledger(sim):
    with pytest.raises(KeyError):
        sim.ledger("pawapy")


def test_dealt_faults_hit_one_call_each_and_are_recorded(sim):
    sim.deal_faults("pawapay", [Fault.DEBIT_THEN_500, Fault.ERROR_500])

    statuses = [harness.deposit(sim).status_code for _ in range(3)]

    assert statuses == [500, 500, 200]
    assert [(call.fault, call.debited) for call in sim.calls()] == [
        (Fault.DEBIT_THEN_500, True),
        (Fault.ERROR_500, False),
        (Fault.NONE, False),
    ]
