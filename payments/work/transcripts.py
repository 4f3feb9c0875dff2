"""Keeping a provider's words, which can echo what we sent it."""

from payments.models import Attempt, Exchange, Refund
from payments.payers.phones import national_part
from providers.adapter import Adapter
from providers.secrets import Secrets
from providers.transport.transcripts import redact

MAX_LENGTH = 500


def known_secrets(attempt: Attempt, refund: Refund | None = None) -> Secrets:
    payment, credential = attempt.payment, attempt.credential
    values = [attempt.callback_key, credential.callback_key, payment.payer_key]
    values += [refund.callback_key if refund else "", payment.email, national_part(attempt.phone)]
    for secrets in (credential.secrets, attempt.provider_state, payment.secrets):
        values += (secrets or {}).values()
    return Secrets({str(number): value for number, value in enumerate(values)})


def clean(text: str, attempt: Attempt, refund: Refund | None = None) -> str:
    return known_secrets(attempt, refund).scrub(text)[:MAX_LENGTH]


def keep_transcript(adapter: Adapter, attempt: Attempt, secrets: Secrets) -> None:
    kept = redact(
        adapter.http.exchanges,
        adapter.transcript_keys,
        lambda text: secrets.scrub(text)[:MAX_LENGTH],
    )
    for each in kept:
        Exchange(attempt=attempt, **each).save()
