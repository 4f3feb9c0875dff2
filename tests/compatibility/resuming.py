"""As a script: migrates a release's database, works for two hours, and prints what is left."""

import json
import sys
from datetime import UTC, datetime

import django
import time_machine
from django.core.management import call_command

from providers.simulator import Simulator


def resume(simulator, clock):
    from payments.attempts.deadlines import open_overdue_cases
    from payments.attempts.execution import advance_attempt
    from payments.checkout.rounds import expire_sessions
    from payments.models import Attempt, Case, Event
    from providers.models import ProviderCredential

    for slug in simulator.slugs:  # one that has heard of none of these payments
        ProviderCredential.objects.filter(provider=slug).update(base_url=simulator.base_url(slug))
    waiting = Attempt.objects.filter(status__in=["pending", "unknown"], money_is_claimed=False)
    waiting = list(waiting.filter(payment__status="pending").values_list("pk", flat=True))
    own_cases = Case.objects.filter(attempt__in=waiting, resolved_at=None)
    cases_before = own_cases.count()
    for _ in range(4):
        clock.shift(1800)
        for attempt_id in waiting:
            advance_attempt(attempt_id)
        expire_sessions()
        open_overdue_cases()
    return {
        "cases": [cases_before, own_cases.count()],
        "endings": [
            [
                each.payment.status,
                each.payment.failure_code,
                Event.objects.filter(payment=each.payment, type="payment.failed").count(),
            ]
            for each in Attempt.objects.filter(pk__in=waiting)
        ],
        "receipts": Attempt.objects.exclude(payer_receipt="").count(),
        "verdicts": Attempt.objects.filter(verdict="not_paid").count(),
    }


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    simulator = Simulator()
    simulator.start()
    with time_machine.travel(datetime.now(UTC)) as clock:
        json.dump(resume(simulator, clock), sys.stdout)
    simulator.stop()
