import pytest
from django.db.models import Sum

from payments.models import Rollup
from payments.reports.rollups.reading import PERIODS, Figures, figures_by
from payments.tasks import roll_up
from providers.simulator import Fault
from tests.support.control import cost
from tests.support.threads import at_once


def by_account(period="1h", **scope):
    roll_up()
    rows = PERIODS[period].rows("sandbox", **scope)
    return {account: each for (account,), each in figures_by(rows, "account").items()}


@pytest.mark.parametrize("period", ["1h", "24h", "7d"])
def test_each_span_counts_what_happened(world, period):
    cost("pawapay", basis_points=200)
    world.sim.set_fault("paiementpro", Fault.DOWN)
    world.approve(world.pay())
    world.clock.shift(61)
    world.pay()
    world.create(risk={"level": "high"})
    world.api.post(
        "/v1/payments", {"amount": 5, "currency": "XOF", "payment_method": "PAYIN_CARD_GLOBAL"}
    )

    assert (
        by_account(period)
        == by_account(period, merchant_id=world.merchant.pk)
        == {
            "": Figures(no_route=1, held=1),
            "paiementpro": Figures(attempts=2, failed=2),
            "pawapay": Figures(
                attempts=2, fallbacks=2, paid=1, amount=5000, priced_amount=5000, fees=100
            ),
        }
    )
    failed = PERIODS[period].rows("sandbox").filter(account="paiementpro")
    assert sum(row.failures["provider_unavailable"] for row in failed) == 2
    assert not PERIODS[period].rows("production").exists()


@pytest.mark.parametrize("days", [0, 3])
def test_a_late_answer_corrects_the_time_of_its_attempt(world, days):
    world.sim.provider("pawapay").payer_has = None
    world.route("pawapay")
    early = world.pay()
    world.clock.shift(61)
    world.approve(world.pay())
    world.clock.shift(60)
    assert by_account("7d")["pawapay"].paid == 1
    world.clock.shift(days * 86400)
    roll_up()

    world.approve(early)

    assert by_account("7d")["pawapay"] == Figures(attempts=2, paid=2, amount=10_000)


def test_two_runs_at_once_count_once(world):
    world.pay()

    at_once(roll_up, roll_up)

    assert Rollup.objects.aggregate(Sum("attempts")) == {"attempts__sum": 6}  # 3 spans, 2 scopes
