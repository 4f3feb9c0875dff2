"""Square's payment links. We know a payment by the order behind its link."""

import base64
import hmac
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from providers.adapter import Adapter, ForgedCallback, RefundSupport, UnreadableCallback
from providers.connectors.square import codes
from providers.connectors.square.replies import (
    listed,
    read_completed,
    read_decline,
    read_error,
    read_refund,
    read_refund_error,
)
from providers.inputs import CallbackRequest, Charge, RefundRequest
from providers.money import Money
from providers.outcomes import (
    Accepted,
    Action,
    ActionType,
    Failed,
    NoNews,
    NotFound,
    Notice,
    Outcome,
    Prepared,
    Unknown,
    Unverified,
    abandoned,
    canceled,
    unreachable,
)
from providers.secrets import Secrets
from providers.transport.documents import dig, link, read_json, text
from providers.transport.http import CallFailed, NoAnswer, NotSent, Reply

LIVE_HOST = "https://connect.squareup.com"
SANDBOX_HOST = "https://connect.squareupsandbox.com"
VERSION = "2025-08-20"
LINKS = "online-checkout/payment-links"
SIGNATURE = "x-square-hmacsha256-signature"


class _Missing(NoAnswer):
    """Square says that it has no such thing."""


class Square(Adapter):
    live_host, sandbox_host = LIVE_HOST, SANDBOX_HOST
    secret_fields = ("access_token", "location_id", "webhook_signature_key")
    currencies = codes.CURRENCIES
    callback_headers = (SIGNATURE,)
    transcript_keys = frozenset(
        {"category", "detail", "field", "order_id", "payment_id", "reference_id", "state"}
    )
    can_cancel = True
    one_refund_at_a_time = True
    refund_settles_within = timedelta(days=14)  # it may wait for a debit of the seller's bank
    reports_fee_late = True

    def start(self, charge: Charge) -> Outcome:
        if charge.state:
            return _offer(charge)
        try:
            reply = self._call("POST", LINKS, _link(charge, self._location))
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return abandoned(str(error))
        made = dig(reply.json, "payment_link")
        state = Secrets({"link_id": text(made, "id"), "url": link(made, "url")})
        if reply.status == 200 and text(made, "order_id") and all(state.values()):
            # Cancel needs the link's id as well as the order's, so both are stored first.
            return Prepared(text(made, "order_id"), state)
        refusal = read_error(reply)
        return refusal if isinstance(refusal, Failed) else abandoned(refusal.detail)

    def look_up(self, charge: Charge) -> Outcome:
        if not charge.provider_id:
            return abandoned("The payer was never given a link")
        try:
            order = self._get("order", charge.provider_id)
        except CallFailed as error:
            return _no_news(error)
        try:
            payments = [
                self._get("payment", text(tender, "payment_id") or text(tender, "id"))
                for tender in listed(order, "tenders")
            ]
        except CallFailed as error:
            return NoNews(str(error))
        # The order's state does not tell: a paid one stays OPEN.
        for payment in payments:
            if text(payment, "status") == "COMPLETED":
                return read_completed(payment, self._location)
        if any(text(payment, "status") not in ("FAILED", "CANCELED") for payment in payments):
            return Accepted(is_settling=True)
        state = text(order, "state")
        if state == "CANCELED":
            return canceled()
        if state == "COMPLETED":
            return Unverified("The order is COMPLETED, but shows no completed payment")
        latest = max(payments, key=lambda payment: text(payment, "created_at"), default=None)
        return _offer(charge, read_decline(latest))

    def cancel(self, charge: Charge) -> Outcome:
        outcome = self.look_up(charge)
        # Without an action, a payment is under way and is left to finish.
        if not (isinstance(outcome, Accepted) and outcome.action):
            return outcome
        try:
            self._call("DELETE", f"{LINKS}/{quote(charge.state['link_id'], safe='')}")
        except CallFailed as error:
            return NoNews(str(error))
        # The link may have been paid meanwhile, so only the order says what the delete did.
        return self.look_up(charge)

    def read_callback(self, request: CallbackRequest) -> Notice:
        key = self.account.secrets["webhook_signature_key"].encode()
        expected = base64.b64encode(hmac.digest(key, request.url.encode() + request.body, "sha256"))
        given = request.headers.get(SIGNATURE, "").encode(errors="replace")
        if not hmac.compare_digest(expected, given):
            raise ForgedCallback("The signature is missing or wrong.")
        event = read_json(request.body)
        if not text(event, "type"):
            raise UnreadableCallback("The callback is not a JSON event.")
        if text(event, "type") in ("refund.created", "refund.updated"):
            refund = dig(event, "data", "object", "refund")
            return Notice(
                text(refund, "reason"),
                read_refund(refund),
                authenticated=True,
                provider_id=text(refund, "id"),
                is_refund=True,
            )
        payment = dig(event, "data", "object", "payment")
        outcome: Outcome = NoNews("The payment has no result yet")
        if text(payment, "status") == "COMPLETED":
            outcome = read_completed(payment, self._location)
        elif decline := read_decline(payment):
            outcome = Accepted(last_decline=decline)
        return Notice("", outcome, authenticated=True, provider_id=text(payment, "order_id"))

    def refund_support(self, charge: Charge) -> RefundSupport:
        return RefundSupport.PARTIAL if charge.receipt else RefundSupport.NONE

    def refund(self, refund: RefundRequest) -> Outcome:
        body = {
            "idempotency_key": refund.reference,
            "payment_id": refund.charge.receipt,
            "amount_money": _money(refund.money),
            "reason": refund.reference,  # the only text of ours that Square gives back
        }
        try:
            reply = self._call("POST", "refunds", body)
        except NotSent as error:
            return unreachable(str(error))
        except NoAnswer as error:
            return Unknown(str(error))
        if reply.status == 200 and text(reply.json, "refund", "id"):
            return read_refund(dig(reply.json, "refund"))
        return read_refund_error(reply)

    def look_up_refund(self, refund: RefundRequest) -> Outcome:
        try:
            if refund.provider_id:
                return read_refund(self._get("refund", refund.provider_id))
            for refund_id in listed(self._get("payment", refund.charge.receipt), "refund_ids"):
                found = self._get("refund", text(refund_id))
                if text(found, "reason") == refund.reference:
                    return read_refund(found)
        except CallFailed as error:
            return _no_news(error)
        return NotFound()

    @property
    def _location(self) -> str:
        return self.account.secrets["location_id"]

    def _get(self, kind: str, entity_id: str) -> Any:
        """The order, payment or refund with that id. Raises CallFailed for anything else."""
        reply = self._call("GET", f"{kind}s/{quote(entity_id, safe='')}")
        if reply.status != 200 or not entity_id or text(reply.json, kind, "id") != entity_id:
            problem = _Missing if reply.status == 404 else NoAnswer
            raise problem(f"HTTP {reply.status}, without the {kind}")
        return dig(reply.json, kind)

    def _call(self, method: str, path: str, body: Any = None) -> Reply:
        host = LIVE_HOST if self.account.is_live else SANDBOX_HOST
        token = self.account.secrets["access_token"]
        headers = {"Authorization": f"Bearer {token}", "Square-Version": VERSION}
        return self.http.request(method, f"{host}/v2/{path}", headers=headers, json=body)


def _no_news(error: CallFailed) -> NoNews:
    return NoNews(str(error), is_answer=isinstance(error, _Missing))


def _offer(charge: Charge, decline: Failed | None = None) -> Accepted:
    url = charge.state.get("url")
    return Accepted(Action(ActionType.REDIRECT, url=url) if url else None, last_decline=decline)


def _money(money: Money) -> dict[str, Any]:
    return {"amount": money.amount, "currency": money.currency}


def _link(charge: Charge, location_id: str) -> dict[str, Any]:
    """With everything off that could change the total."""
    item = {
        "name": charge.description[:255],
        "quantity": "1",
        "base_price_money": _money(charge.money),
    }
    return {
        "idempotency_key": charge.reference,
        "payment_note": charge.reference,
        "order": {
            "location_id": location_id,
            "reference_id": charge.reference,
            "line_items": [item],
            "pricing_options": {"auto_apply_discounts": False, "auto_apply_taxes": False},
        },
        "checkout_options": {
            "redirect_url": charge.return_url,
            "allow_tipping": False,
            "enable_coupon": False,
            "enable_loyalty": False,
            "accepted_payment_methods": {"afterpay_clearpay": False, "cash_app_pay": False},
        },
    }
