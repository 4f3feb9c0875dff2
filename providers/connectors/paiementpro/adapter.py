"""PaiementPro: initiation returns a link, and money moves only on the page behind it."""

import secrets
from datetime import timedelta
from typing import Any

from providers.adapter import Adapter, UnreadableCallback
from providers.connectors.paiementpro.notification import read_fields
from providers.inputs import CallbackRequest, Charge
from providers.money import numeric_code, read_decimal
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Failed,
    Failure,
    FailureKind,
    Mismatch,
    NoNews,
    Notice,
    Outcome,
    Succeeded,
    Unverified,
    abandoned,
    throttled,
    unreachable,
)
from providers.transport.documents import dig, link, text
from providers.transport.http import CallFailed, NoAnswer, NotSent

LIVE_HOST = "https://www.paiementpro.net"
SANDBOX_HOST = "https://sandbox.paiementpro.net"
INIT_PATH = "/webservice/onlinepayment/init/curl-init.php"
STATUS_URL = "https://api.paiementpro.net/status/"
LINK_LIFETIME = timedelta(minutes=5)

# A refusal has no code, only a French message.
REFUSALS = {"marchand inconnu": Failure.PROVIDER_AUTHENTICATION}
PAID, NOT_PAID = "0", "-1"


class PaiementPro(Adapter):
    live_host, sandbox_host = LIVE_HOST, SANDBOX_HOST
    secret_fields = ("merchant_id",)
    # It can ignore the currency code and read any figure as francs.
    currencies = frozenset({"XOF", "XAF"})
    transcript_keys = frozenset({"channel", "countryCurrencyCode", "reference", "referenceNumber"})
    callback_headers = ("content-type",)

    @staticmethod
    def new_reference() -> str:
        # The length limit is unknown; 24 hex digits are known to work.
        return secrets.token_hex(12)

    def start(self, charge: Charge) -> Outcome:
        host = LIVE_HOST if self.account.is_live else SANDBOX_HOST
        try:
            reply = self.http.post(host + INIT_PATH, self._initiation(charge))
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        if reply.status == 429:
            return throttled()
        success, url = dig(reply.json, "success"), link(reply.json, "url")
        if reply.status == 200 and success is True and url:
            return Accepted(Action(ActionType.REDIRECT, url=url, valid_for=LINK_LIFETIME))
        if success is False:
            return _refusal(text(reply.json, "message") or text(reply.json, "error"))
        return abandoned(f"HTTP {reply.status} without a link")

    def look_up(self, charge: Charge) -> Outcome:
        outcome = self._read_status(charge)
        if isinstance(outcome, NoNews) and not charge.acknowledged:
            return abandoned("No link reached the payer")
        return outcome

    def read_callback(self, request: CallbackRequest) -> Notice:
        try:
            fields = read_fields(request)
        except (RecursionError, TypeError, ValueError):  # the email parser's, on odd parts
            raise UnreadableCallback("The notification's form is malformed.") from None
        if not text(fields, "responsecode"):
            raise UnreadableCallback("The notification has no responsecode.")
        # `hashcode` leaves out the result, so only the attempt's secret URL proves anything.
        return Notice(
            reference=text(fields, "referenceNumber"),
            outcome=self._notified(fields),
            authenticated=request.has_attempt_token,
        )

    def _initiation(self, charge: Charge) -> dict[str, Any]:
        return {
            "merchantId": self.account.secrets["merchant_id"],
            "amount": charge.money.amount,
            "description": charge.description[:100],
            "channel": charge.method_code,
            "countryCurrencyCode": numeric_code(charge.money.currency),
            "referenceNumber": charge.reference,
            "customerEmail": charge.payer.email,
            # Which fields are required is undocumented, so none is left empty.
            "customerFirstName": charge.payer.first_name or "Client",
            "customerLastname": charge.payer.last_name or "Client",
            "customerPhoneNumber": charge.payer.national_phone,
            "notificationURL": charge.callback_url,
            "returnURL": charge.return_url,
            "returnContext": charge.reference,
        }

    def _read_status(self, charge: Charge) -> Outcome:
        """This can confirm a payment. It has denied real ones, so it never rules one out."""
        try:
            reply = self.http.get(STATUS_URL + charge.reference)
        except CallFailed as error:
            return NoNews(str(error))
        success = dig(reply.json, "success")
        if reply.status != 200 or success is not True:
            is_answer = reply.status in (200, 404) and success is False
            return NoNews(text(reply.json, "error") or f"HTTP {reply.status}", is_answer)
        if text(reply.json, "reference") != charge.reference:
            return NoNews("The reply is about another reference")
        # The reply names no currency.
        return self._paid(
            merchant=text(reply.json, "marchant_id"),
            amount=text(reply.json, "amount"),
            currency=charge.money.currency,
            pay_id=text(reply.json, "pay_id"),
        )

    def _notified(self, fields: dict[str, Any]) -> Outcome:
        code, merchant = text(fields, "responsecode"), text(fields, "merchantId")
        if code == PAID:
            number = text(fields, "countryCurrencyCode")
            named = {numeric_code(currency): currency for currency in self.currencies}
            return self._paid(
                merchant=merchant,
                amount=text(fields, "amount"),
                currency=named.get(number, number),
                pay_id=text(fields, "payId"),
            )
        if code == NOT_PAID and merchant == self.account.secrets["merchant_id"]:
            # A refusal and an outage look the same, so this never leads to another provider.
            return Failed(FailureKind.DECLINED, Failure.DECLINED, provider_code=code)
        return NoNews(f"responsecode {code} is not a result for this account")

    def _paid(self, *, merchant: str, amount: str, currency: str, pay_id: str) -> Outcome:
        figure = read_decimal(amount)
        if figure is None or not merchant or not currency:
            return Unverified("Reported paid, without the merchant, amount or currency")
        if merchant != self.account.secrets["merchant_id"]:
            return Mismatch(f"{figure} {currency} was paid to another PaiementPro merchant")
        return Succeeded(figure, currency, pay_id)


def _refusal(message: str) -> Failed:
    failure = next(
        (failure for words, failure in REFUSALS.items() if words in message.lower()),
        Failure.PROVIDER_REJECTED,
    )
    return Failed(FailureKind.REFUSED, failure, detail=message)
