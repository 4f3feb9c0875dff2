"""Acme Pay: one call prompts the phone. Its callbacks are unsigned, so they only prompt a read."""

from datetime import timedelta

from providers import outcomes
from providers.adapter import Adapter, UnreadableCallback
from providers.money import read_decimal
from providers.outcomes import Failure, FailureCodes, NoNews, Unknown
from providers.transport.documents import read_json, text
from providers.transport.http import CallFailed, NoAnswer, NotSent

CHARGES_URL = "https://api.acme.invalid/charges/"
CODES = FailureCodes(
    refusals={
        "wallet_down": Failure.PROVIDER_UNAVAILABLE,
        "bad_key": Failure.PROVIDER_AUTHENTICATION,
    },
    declines={"no_funds": Failure.INSUFFICIENT_FUNDS, "expired": Failure.EXPIRED},
)


class Acme(Adapter):
    secret_fields = ("api_key",)
    failure_is_permanent = True
    absence_is_final_after = timedelta(seconds=30)

    def start(self, charge):
        money = charge.money
        body = {"amount": str(money.major), "currency": money.currency, "phone": charge.payer.phone}
        try:
            reply = self.http.post(CHARGES_URL + charge.reference, body, self._headers())
        except NotSent as error:
            return outcomes.unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 429:
            return outcomes.throttled()
        if reply.status in (401, 422):
            return CODES.classify(text(reply.json, "code"), "")
        return _read(reply.json) if reply.status == 200 else Unknown(f"HTTP {reply.status}")

    def look_up(self, charge):
        try:
            reply = self.http.get(CHARGES_URL + charge.reference, self._headers())
        except CallFailed as error:
            return NoNews(str(error))
        if (reply.status, text(reply.json, "code")) == (404, "no_such_charge"):
            return outcomes.NotFound(self.absence_is_final_after)
        return _read(reply.json) if reply.status == 200 else NoNews(f"HTTP {reply.status}")

    def read_callback(self, request):
        if reference := text(read_json(request.body), "reference"):
            return outcomes.Notice(reference, NoNews("Unsigned"), authenticated=False)
        raise UnreadableCallback("It names no charge.")

    def _headers(self):
        return {"Authorization": f"Bearer {self.account.secrets['api_key']}"}


def _read(charge):
    status, amount = text(charge, "status"), read_decimal(text(charge, "amount"))
    if status == "open":
        return outcomes.Accepted(outcomes.APPROVE_ON_PHONE)
    if status == "paid" and amount is not None:
        return outcomes.Succeeded(amount, text(charge, "currency"))
    if status == "failed":
        return CODES.classify_final(text(charge, "code"), "")
    return Unknown("An unreadable charge")
