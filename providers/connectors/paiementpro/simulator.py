"""PaiementPro as its sandbox page and its integrators describe it."""

import hashlib
from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route, is_text, is_web_url

MERCHANT_ID = "PP-F000000"
MINIMUM_AMOUNT = 100
PAID, FAILED = "0", "-1"

XAF_CHANNELS = {"OMCM", "MOMOCM"}
CHANNELS = XAF_CHANNELS | {
    *("OMCIV2", "MOMOCI", "FLOOZ", "WAVECI", "OMSN", "WAVESN", "OMBF", "OMML"),
    *("MOMOBJ", "FLOOZBJ", "MOOTG", "TOGOCEL", "AIRTELNG", "OMGN", "CARD", "PAYPAL"),
}
# Stands in for the payer's choice when the merchant names no channel.
CHOSEN_CHANNEL = "OMCIV2"

# No field is documented as optional, so all are required and only two may be empty.
MAY_BE_EMPTY = ("channel", "returnContext")
URL_FIELDS = ("notificationURL", "returnURL")
TEXT_FIELDS = (
    "merchantId",
    "description",
    "countryCurrencyCode",
    "referenceNumber",
    "customerEmail",
    "customerFirstName",
    "customerLastname",
    "customerPhoneNumber",
)


@dataclass(kw_only=True, eq=False)
class Session(Charge):
    fields: dict[str, Any]
    short_of_funds: bool

    @property
    def channel(self) -> str:
        return self.fields["channel"] or CHOSEN_CHANNEL

    @property
    def pay_id(self) -> str:
        return f"PAY{self.link_id[:10].upper()}"

    @property
    def date(self) -> str:
        return f"{self.created:%Y-%m-%d %H:%M:%S}"


def _refusal(message: str) -> Refusal:
    return Refusal(Reply.json({"success": False, "message": message}))


def _is_complete(fields: Any) -> bool:
    return (
        isinstance(fields, dict)
        and type(fields.get("amount")) is int
        and all(is_text(fields.get(name)) for name in TEXT_FIELDS)
        and all(isinstance(fields.get(name), str) for name in MAY_BE_EMPTY)
        and all(is_web_url(fields.get(name)) for name in URL_FIELDS)
    )


def _with_result(url: str, session: Session, response_code: str) -> str:
    # Integrators allow for a thousands space, so there always is one.
    amount = f"{session.amount:,}".replace(",", " ")
    # The one reported formula, which leaves the result out, under a key no client is given.
    hashed = f"{session.reference}|{amount}|{MERCHANT_ID}|undisclosed"
    result = {
        "merchantId": MERCHANT_ID,
        "sessionId": session.link_id,
        "payId": session.pay_id,
        "channel": session.channel,
        "countryCurrencyCode": session.fields["countryCurrencyCode"],
        "referenceNumber": session.reference,
        "amount": amount,
        "transactiondt": session.date,
        "returnContext": session.fields["returnContext"],
        "responsecode": response_code,
        "hashcode": hashlib.sha256(hashed.encode()).hexdigest(),
    }
    # PaiementPro appends "?" even to a URL that already has a query.
    return f"{url}?{urlencode(result)}"


class PaiementPro(SimulatedProvider[Session]):
    name = "PaiementPro"
    secrets = {"merchant_id": MERCHANT_ID}
    declined_code = FAILED

    def routes(self) -> list[Route]:
        initiation = r"/webservice/onlinepayment/init/curl-init\.php"
        return [
            Route("POST", initiation, self._initiate, moves_money=True),
            Route("GET", r"/status/([^/]+)", self._status),
        ]

    def server_error(self) -> Reply:
        return Reply(500)

    def approve(self, charge: Session) -> None:
        if charge.short_of_funds:
            self.fail(charge, FAILED)
        else:
            self.debit(charge)

    def notify(self, charge: Session) -> None:
        url = _with_result(charge.fields["notificationURL"], charge, charge.failure_code or PAID)
        self.send_callback(url, {}, b"")

    def return_url(self, charge: Session) -> str:
        # Browsers have been seen returning with "paid" when nothing was, so they always do.
        return _with_result(charge.fields["returnURL"], charge, PAID)

    def _initiate(self, request: Request) -> Reply:
        fields = request.json
        if not _is_complete(fields):
            raise _refusal("Paramètres manquants ou invalides")
        if fields["merchantId"] != MERCHANT_ID:
            raise _refusal("ID marchand inconnu")
        if fields["amount"] < MINIMUM_AMOUNT:
            raise _refusal(f"Le montant minimum est de {MINIMUM_AMOUNT} FCFA")
        if fields["channel"] and fields["channel"] not in CHANNELS:
            raise _refusal("Canal de paiement inconnu")
        if self.fault is Fault.REFUSE:
            raise _refusal("Erreur d'initialisation")
        if self.find(fields["referenceNumber"]):
            raise _refusal("Référence déjà utilisée")

        session = Session(
            reference=fields["referenceNumber"],
            amount=Decimal(fields["amount"]),
            # The currency code is ignored: any figure is read as francs.
            currency="XAF" if fields["channel"] in XAF_CHANNELS else "XOF",
            phone=fields["customerPhoneNumber"],
            step=Step.LINK,
            fields=fields,
            short_of_funds=self.fault is Fault.DECLINE,
        )
        self.charges.append(session)
        return Reply.json(
            {"success": True, "message": "Initialisation réussie", "url": self.link(session)}
        )

    def _status(self, request: Request, reference: str) -> Reply:
        session = self.find(reference, State.PAID)
        # How an open or failed payment reads is undocumented: here, like an unknown one.
        if session is None or self.lookup_blind:
            return Reply.json({"success": False, "error": "Aucune transaction"})
        return Reply.json(
            {
                "success": True,
                "marchant_id": MERCHANT_ID,  # Their spelling.
                "pay_id": session.pay_id,
                "reference": session.reference,
                "amount": str(session.amount),
                "channel": session.channel,
                "token": session.link_id,
                "date": session.date,
            }
        )


PROVIDER = PaiementPro
