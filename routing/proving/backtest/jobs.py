"""A back-test as a job: asked for in admin, run by a worker, and restarted if that worker dies."""

import logging
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from foundation.nudges import nudge
from routing.engine import evidence
from routing.live.decisions import store_snapshot
from routing.models import Backtest, BacktestStatus, Policy
from routing.proving.backtest.proposal import Proposal
from routing.proving.backtest.run import back_test
from routing.proving.replay import Replayer

logger = logging.getLogger(__name__)

RUN_BACKTEST = "routing.run_backtest"
SILENT_FOR, MAX_RUNS = timedelta(minutes=2), 3


class Replaced(Exception):
    pass


@transaction.atomic
def request_backtest(*, user: User, policy: Policy | None = None, **fields: Any) -> Backtest:
    if policy:
        snapshot = store_snapshot(evidence.dump(policy.for_engine()))
        fields |= {"environment": policy.environment, "snapshot_id": snapshot}
    backtest = Backtest.objects.create(user=user, policy=policy, **fields)
    nudge(RUN_BACKTEST, backtest.pk)
    return backtest


def restart_silent_backtests() -> None:
    unfinished = Q(status__in=[BacktestStatus.QUEUED, BacktestStatus.RUNNING])
    silent = Backtest.objects.filter(unfinished, heard_at__lt=timezone.now() - SILENT_FOR)
    silent.filter(runs__gte=MAX_RUNS).update(
        status=BacktestStatus.FAILED, error=f"Its worker stopped {MAX_RUNS} times."
    )
    for pk in silent.values_list("pk", flat=True):
        if silent.filter(pk=pk).update(status=BacktestStatus.QUEUED, heard_at=timezone.now()):
            nudge(RUN_BACKTEST, pk)


def run_backtest(backtest_id: int) -> None:
    queued = Backtest.objects.filter(pk=backtest_id, status=BacktestStatus.QUEUED)
    backtest = queued.select_related("policy").first()
    if not backtest or not queued.filter(runs=backtest.runs).update(
        status=BacktestStatus.RUNNING, runs=backtest.runs + 1, heard_at=timezone.now()
    ):
        return
    mine = Backtest.objects.filter(pk=backtest_id, runs=backtest.runs + 1)

    def progress(done: int, total: int) -> None:
        if not mine.update(done=done, total=total, heard_at=timezone.now()):
            raise Replaced

    try:
        report = back_test(_proposal(backtest), days=backtest.days, progress=progress)
    except Replaced:
        return
    except Exception as error:
        logger.exception("Back-test %s failed", backtest_id)
        mine.update(status=BacktestStatus.FAILED, error=f"{type(error).__name__}: {error}"[:300])
        return
    count = report["decisions"]
    mine.update(status=BacktestStatus.DONE, report=report, done=count, total=count)


def _proposal(backtest: Backtest) -> Proposal:
    return Proposal(
        backtest.environment,
        policy=Replayer().policy(backtest.snapshot_id) if backtest.snapshot_id else None,
        merchant_id=backtest.policy.merchant_id if backtest.policy else None,
        method=backtest.method,
        order=tuple(backtest.order),
        switched_off=tuple(backtest.switched_off),
    )
