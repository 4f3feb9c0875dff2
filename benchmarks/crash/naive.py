"""The mistake that the crash test must catch: with no answer, try the next provider.

Only the workers of `--naive` load this.
"""

from payments.attempts import execution
from payments.attempts.steps import Step
from providers.outcomes import Failed, Failure, FailureKind, Outcome, Unknown

_call_provider = execution.call_provider


def call_provider(turn: execution.Turn) -> Outcome:
    outcome = _call_provider(turn)
    if turn.step is Step.START and isinstance(outcome, Unknown):
        return Failed(FailureKind.REFUSED, Failure.PROVIDER_UNAVAILABLE, detail=outcome.detail)
    return outcome


execution.call_provider = call_provider
