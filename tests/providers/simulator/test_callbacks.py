import threading

import pytest

from providers.simulator import CallbackFault
from providers.simulator.callbacks import is_loopback
from tests.providers.simulator import harness

sim, shop = harness.running_simulator, harness.merchant_server


def pay(sim, shop, fault=CallbackFault.NONE):
    sim.set_callback_url("pawapay", shop.url)
    sim.set_callback_fault("pawapay", fault)
    reference = harness.deposit(sim, phone="2250503456789").json()["depositId"]
    sim.wait_for_callbacks()
    return reference


def test_a_lost_callback_is_never_sent(sim, shop):
    pay(sim, shop, CallbackFault.LOST)

    assert shop.received == sim.deliveries() == []
    assert len(sim.ledger()) == 1


def test_a_repeated_callback_comes_three_times_two_at_once(sim, shop):
    both_arrived = threading.Barrier(2)
    shop.on_receive = lambda: len(shop.received) > 2 or both_arrived.wait(4)

    pay(sim, shop, CallbackFault.REPEATED)

    assert [delivery.status for delivery in sim.deliveries()] == [200] * 3
    assert len({call.body for call in shop.received}) == 1


@pytest.mark.parametrize("reverse", [False, True])
def test_held_callbacks_wait_for_their_release(sim, shop, reverse):
    sim.late_seconds = None
    references = [pay(sim, shop, CallbackFault.LATE) for _ in range(2)]
    assert shop.received == []

    sim.release_callbacks(reverse=reverse)

    arrived = [call.json()["depositId"] for call in shop.received]
    assert arrived == (references[::-1] if reverse else references)


def test_a_late_callback_arrives_unaided(sim, shop):
    arrived = threading.Event()
    shop.on_receive = arrived.set
    sim.late_seconds = 0.01

    pay(sim, shop, CallbackFault.LATE)

    assert arrived.wait(30)


def test_reset_drops_held_callbacks(sim, shop):
    sim.late_seconds = None
    pay(sim, shop, CallbackFault.LATE)

    sim.reset()
    sim.release_callbacks()

    assert shop.received == []


def test_redirects_and_proxy_settings_are_ignored(sim, shop, monkeypatch):
    monkeypatch.setenv("http_proxy", sim.base_url("hub2"))
    monkeypatch.setenv("no_proxy", "")
    shop.status = 307

    pay(sim, shop)

    assert [call.target for call in shop.received] == ["/hook"]
    assert [delivery.status for delivery in sim.deliveries()] == [307]
    assert sim.calls("hub2") == []


def test_only_loopback_hosts_qualify():
    assert all(map(is_loopback, ["localhost", "127.0.0.1", "::1"]))
    assert not any(map(is_loopback, ["merchant.invalid", "127.0.0.1.invalid", "192.0.2.1"]))


def test_a_callback_for_another_host_is_recorded_but_not_sent(sim, monkeypatch):
    dialled = []

    def dial(connection):
        dialled.append(connection.host)
        raise OSError

    harness.initiate(sim, notificationURL="http://merchant.invalid/hook")
    monkeypatch.setattr("http.client.HTTPConnection.connect", dial)

    sim.approve("paiementpro", "order-1")
    sim.wait_for_callbacks()

    assert [delivery.status for delivery in sim.deliveries()] == [None]
    assert dialled == []


def test_dealt_callback_faults_come_one_at_a_time(sim, shop):
    sim.deal_callback_faults("pawapay", [CallbackFault.LOST, CallbackFault.REPEATED])

    for _ in range(3):
        pay(sim, shop)

    first, *_, last = numbers = [delivery.number for delivery in sim.deliveries()]
    assert (sim.courier.lost, numbers) == (1, [first, first, first, last])
    assert first < last


def test_with_more_lanes_a_slow_callback_holds_up_no_other(sim, shop, monkeypatch):
    monkeypatch.setattr(sim.courier, "lanes", 2)
    both_arrived = threading.Barrier(2)
    shop.on_receive = lambda: both_arrived.wait(4)
    sim.set_callback_url("pawapay", shop.url)

    for _ in range(2):
        harness.deposit(sim, phone="2250503456789")
    sim.wait_for_callbacks()

    assert [delivery.status for delivery in sim.deliveries()] == [200, 200]
