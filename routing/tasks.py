from celery import shared_task

from routing.adaptive import job
from routing.catalogue.accounts import readings
from routing.health import measure
from routing.policies import lifecycle
from routing.proving import experiments, shadows
from routing.proving.backtest import jobs


@shared_task(name="routing.measure_health")
def measure_health() -> None:
    measure.measure_health()


@shared_task(name="routing.activate_scheduled_policies")
def activate_scheduled_policies() -> None:
    lifecycle.activate_scheduled()


@shared_task(name=readings.READ_ACCOUNT)
def read_account(reading_id: int) -> None:
    readings.read_account(reading_id)


@shared_task(name="routing.adapt_weights")
def adapt_weights() -> None:
    job.adapt_weights()


@shared_task(name="routing.watch_experiments")
def watch_experiments() -> None:
    experiments.watch_experiments()


@shared_task(name="routing.evaluate_shadows")
def evaluate_shadows() -> None:
    shadows.evaluate_shadows()


@shared_task(name=jobs.RUN_BACKTEST)
def run_backtest(backtest_id: int) -> None:
    jobs.run_backtest(backtest_id)


@shared_task(name="routing.restart_silent_backtests")
def restart_silent_backtests() -> None:
    jobs.restart_silent_backtests()
