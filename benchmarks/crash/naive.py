"""The mistake that the crash test must catch: with no answer, try the next provider.

Only the workers of `--naive` load this.
"""

from payments.attempts import execution
from payments.work.calls import Step
from providers.outcomes import Failed, Failure, FailureKind, Outcome, Unknown


def call_provider(turn: execution.Turn) -> Outcome:
    outcome = execution.call_provider(turn)
    if turn.step is Step.START and isinstance(outcome, Unknown):
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_UNAVAILABLE, detail=outcome.detail)
    return outcome


execution.AttemptTurns.call = staticmethod(call_provider)  # type: ignore[assignment]
