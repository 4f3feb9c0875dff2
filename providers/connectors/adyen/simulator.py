"""Adyen's Pay by Link, refunds and standard webhooks, as its specifications describe them."""

import base64
import hmac
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from secrets import token_hex
from typing import Any

from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, SimulatedProvider, Step
from providers.simulator.records import Credit, State
from providers.simulator.wire import Refusal, Reply, Request, Route, is_text, is_web_url

API_KEY, ACCOUNT = "simulator-adyen-key", "SimulatorMerchantAccount"
HMAC_KEY = b"simulator-adyen-hmac-key"
NO_DECIMALS = "CVE|DJF|GNF|IDR|JPY|KMF|KRW|PYG|RWF|UGX|VND|VUV|XAF|XOF|XPF"
THREE_DECIMALS = "BHD|IQD|JOD|KWD|LYD|OMR|TND"
STATUSES = {State.OPEN: "active", State.PAID: "completed", State.FAILED: "expired"}
LINK_LIFETIME = timedelta(hours=24)
ERROR_TYPES = {401: "security", 403: "security", 500: "internal"}


def _psp_reference() -> str:
    return token_hex(8).upper()


@dataclass(kw_only=True, eq=False)
class Link(Charge):
    fields: dict[str, Any]
    will_decline: bool
    id: str = field(default_factory=lambda: f"PL{_psp_reference()}")
    psp_reference: str = field(default_factory=_psp_reference)  # of the payment that succeeds
    status: str = ""  # shown while it is open, such as paymentPending
    refused: list[str] = field(default_factory=list)  # each try has a pspReference of its own
    refunds: list[dict[str, Any]] = field(default_factory=list)  # as their webhooks name them


class Adyen(SimulatedProvider[Link]):
    name = "Adyen"
    secrets = {"api_key": API_KEY, "merchant_account": ACCOUNT, "hmac_key": HMAC_KEY.hex()}
    declined_code = "Refused"

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._replies: dict[str, Reply] = {}
        self.hmac_key = HMAC_KEY

    def routes(self) -> list[Route]:
        refunds = r"/v71/payments/([^/]+)/refunds"
        return [
            Route("POST", r"/v71/paymentLinks", self._once(self._create), moves_money=True),
            Route("GET", r"/v71/paymentLinks/([^/]+)", self._read),
            Route("PATCH", r"/v71/paymentLinks/([^/]+)", self._expire),
            Route("POST", refunds, self._once(self._refund), moves_money=True),
        ]

    def server_error(self) -> Reply:
        return _error(500, "903", "The request could not be processed.").reply

    def approve(self, charge: Link) -> None:
        _lapse(charge)
        if charge.state is not State.OPEN:
            return
        if charge.will_decline:
            self.fail(charge, "Not enough balance")
        else:
            self.debit(charge)

    def fail(self, charge: Link, code: str) -> None:
        """The card is refused, and the page asks for another."""
        charge.refused.append(_psp_reference())
        self.publish(
            charge, "AUTHORISATION", pspReference=charge.refused[-1], success="false", reason=code
        )

    def modify(self, link: Link, event: str, original: str = "", **changes: Any) -> None:
        """Report a change to one try at this link: by default, to the one that succeeds."""
        ids = {
            "pspReference": _psp_reference(),
            "originalReference": original or link.psp_reference,
        }
        self.publish(link, event, **ids | changes)

    def fail_refund(self, link: Link, refund: dict[str, Any], event: str = "REFUND_FAILED") -> None:
        """The card scheme or the bank returns a refund that was reported made."""
        amount, currency = _amount(refund)
        link.refunded -= amount
        self.host.credits.remove(Credit(self.slug, link.reference, amount, currency))
        self.modify(link, event, **refund)

    def notify(self, charge: Link) -> None:
        self.publish(charge, "AUTHORISATION")

    def return_url(self, charge: Link) -> str:
        return charge.fields.get("returnUrl") or self.link(charge)

    def publish(self, link: Link, event: str, **changes: Any) -> None:
        """Send a signed webhook about this link's payment."""
        if not self.callback_url:
            return
        item = {
            "amount": link.fields["amount"],
            "eventCode": event,
            "eventDate": datetime.now(UTC).isoformat(timespec="seconds"),
            "merchantAccountCode": ACCOUNT,
            "merchantReference": link.reference,
            "paymentMethod": "visa",
            "pspReference": link.psp_reference,
            "reason": "",
            "success": "true",
        } | changes
        signed = (
            "{pspReference}:{originalReference}:{merchantAccountCode}:{merchantReference}:"
            "{amount[value]}:{amount[currency]}:{eventCode}:{success}"
        ).format_map({"originalReference": ""} | item)
        signature = base64.b64encode(hmac.digest(self.hmac_key, signed.encode(), "sha256"))
        item["additionalData"] = {"hmacSignature": signature.decode()}
        body = {"live": "false", "notificationItems": [{"NotificationRequestItem": item}]}
        headers = {"Content-Type": "application/json"}
        self.send_callback(self.callback_url, headers, json.dumps(body).encode())

    def _once(self, handler: Callable[..., Reply]) -> Callable[..., Reply]:
        def answer(request: Request, *ids: str) -> Reply:
            _authenticate(request)
            body, key = request.json, request.headers.get("Idempotency-Key", "")
            if not isinstance(body, dict) or len(key) > 64:
                raise _error(400, "702", "The request cannot be read.")
            if body.get("merchantAccount") != ACCOUNT:
                raise _error(403, "901", "The merchant account is not valid.")
            if key and key in self._replies:
                return self._replies[key]
            if self.fault is Fault.REFUSE:
                raise _error(403, "010", "The account may not do this.")
            self._replies[key] = handler(body, *ids)
            return self._replies[key]

        return answer

    def _create(self, body: dict[str, Any]) -> Reply:
        amount, currency = _amount(body)
        for name, is_valid in {
            "reference": is_text(body.get("reference"), r".{1,80}"),
            "description": is_text(body.get("description", ""), r".{0,280}"),
            "returnUrl": "returnUrl" not in body or is_web_url(body["returnUrl"]),
            "countryCode": is_text(body.get("countryCode", "NL"), r"[A-Z]{2}"),
            "allowedPaymentMethods": body.get("allowedPaymentMethods") in (None, ["scheme"]),
        }.items():
            if not is_valid:
                raise _error(422, "130", f"The {name} is missing or invalid.")
        link = Link(
            reference=body["reference"],
            amount=amount,
            currency=currency,
            phone="",
            step=Step.LINK,
            fields=body,
            will_decline=self.fault is Fault.DECLINE,
        )
        self.charges.append(link)
        return self._describe(link, 201)

    def _read(self, request: Request, link_id: str) -> Reply:
        return self._describe(self._link(request, link_id))

    def _expire(self, request: Request, link_id: str) -> Reply:
        link = self._link(request, link_id)
        if request.json != {"status": "expired"} or link.state is State.PAID:
            raise _error(422, "130", "The link cannot be given that status.")
        link.state = State.FAILED
        return self._describe(link)

    def _refund(self, body: dict[str, Any], psp_reference: str) -> Reply:
        amount, currency = _amount(body)
        link = self.charges.first("psp_reference", psp_reference)
        if link is None or link.state is not State.PAID:
            raise _error(422, "167", "There is no such payment.")
        if not is_text(body.get("reference", ""), r".{0,80}"):
            raise _error(422, "130", "The reference is invalid.")
        # Even a refund that cannot be made is "received".
        fits = currency == link.currency and amount <= link.amount - link.refunded
        is_made, refund_id = fits and self.fault is not Fault.DECLINE, _psp_reference()
        reference = body.get("reference", link.reference)
        refund = {
            "amount": body["amount"],
            "pspReference": refund_id,
            "merchantReference": reference,
        }
        if is_made:
            self.credit(link, amount)
            link.refunds.append(refund)
        refusal = {} if is_made else {"success": "false", "reason": "The balance is too low"}
        self.modify(link, "REFUND", **refund | refusal)
        ids = {"paymentPspReference": psp_reference, "pspReference": refund_id}
        return Reply.json(body | ids | {"status": "received"}, 201)

    def _link(self, request: Request, link_id: str) -> Link:
        _authenticate(request)
        link = self.charges.first("id", link_id)
        if link is None or self.lookup_blind:
            raise _error(422, "130", "There is no such link.")
        _lapse(link)
        return link

    def _describe(self, link: Link, status: int = 200) -> Reply:
        shown = link.status if link.status and link.state is State.OPEN else STATUSES[link.state]
        known = {"id": link.id, "status": shown, "url": self.link(link)}
        return Reply.json(link.fields | known, status)


def _lapse(link: Link) -> None:
    is_over = datetime.now(UTC) >= link.created + LINK_LIFETIME
    if is_over and link.state is State.OPEN and link.status != "completed":
        link.state = State.FAILED


def _amount(body: dict[str, Any]) -> tuple[Decimal, str]:
    amount = body.get("amount")
    if not isinstance(amount, dict) or not is_text(amount.get("currency"), r"[A-Z]{3}"):
        raise _error(422, "138", "The currency is missing or invalid.")
    if type(amount.get("value")) is not int or amount["value"] <= 0:
        raise _error(422, "137", "The amount is missing or invalid.")
    currency = amount["currency"]
    decimals = 0 if is_text(currency, NO_DECIMALS) else 2
    decimals = 3 if is_text(currency, THREE_DECIMALS) else decimals
    return Decimal(amount["value"]).scaleb(-decimals), currency


def _authenticate(request: Request) -> None:
    if request.headers.get("X-API-Key") != API_KEY:
        raise _error(401, "000", "The API key is missing or wrong.")


def _error(status: int, code: str, message: str) -> Refusal:
    body = {"status": status, "errorCode": code, "message": message}
    return Refusal(Reply.json(body | {"errorType": ERROR_TYPES.get(status, "validation")}, status))


PROVIDER = Adyen
