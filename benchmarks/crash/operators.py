"""An operator who works through the cases, with the provider's ledger for a back office."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from django.db import InterfaceError, OperationalError, connection

from benchmarks.crash.agenda import Agenda
from providers.simulator import Simulator
from providers.simulator.records import State

LOOK_EVERY_SECONDS = 2


class Operator:
    """Calls what the admin's form calls."""

    def __init__(self, simulator: Simulator) -> None:
        from django.contrib.auth import get_user_model

        self._simulator = simulator
        self._user = get_user_model().objects.create_user("operator", is_staff=True)
        self.agenda = Agenda(threads=1)
        self.agenda.after(LOOK_EVERY_SECONDS, self._work)

    def _work(self) -> None:
        from payments.desk.interventions import resolve_case
        from payments.errors import NotAllowed
        from payments.models import Case

        seen = datetime.now(UTC) - timedelta(seconds=LOOK_EVERY_SECONDS)
        cases = Case.objects.filter(resolved_at=None, opened_at__lte=seen)
        try:
            with suppress(OperationalError, InterfaceError):  # the database is being restarted
                for case in cases.select_related("attempt", "refund__payment"):
                    paid = self._finding(case)
                    with suppress(NotAllowed):  # it is being read, or was settled meanwhile
                        note = "Looked it up in the back office."
                        resolve_case(case=case, paid=paid, note=note, user=self._user)
        finally:
            connection.close()
        self.agenda.after(LOOK_EVERY_SECONDS, self._work)

    def _finding(self, case: Any) -> bool | None:
        slug, reference = case.attempt.provider_id, case.attempt.reference
        if case.refund:
            wanted = (reference, case.refund.money.major)
            return any((c.reference, c.amount) == wanted for c in self._simulator.refunds(slug))
        if case.kind == "duplicate_payment":
            return None
        with self._simulator.lock:
            provider = self._simulator.provider(slug)
            if provider.find(reference, State.AUTHORIZED):
                return None  # neither paid nor unpaid yet
            return provider.find(reference, State.PAID) is not None
