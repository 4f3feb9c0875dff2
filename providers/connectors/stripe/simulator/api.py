"""The endpoints for sessions, intents and refunds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from providers.connectors.stripe.simulator import objects, validation
from providers.connectors.stripe.simulator.account import Account
from providers.connectors.stripe.simulator.objects import Payment, Session
from providers.connectors.stripe.simulator.validation import error, metadata, missing, read_form
from providers.simulator.faults import Fault
from providers.simulator.provider import Host, Step
from providers.simulator.wire import Reply, Request, Route

SAVED_CARD, CUSTOMER = "pm_card_saved", "cus_simulated"
CHALLENGED_CARD = "pm_card_authenticationRequired"
DECLINED_CARDS = {
    "pm_card_visa_chargeDeclined": "generic_decline",
    "pm_card_visa_chargeDeclinedInsufficientFunds": "insufficient_funds",
    "pm_card_visa_chargeDeclinedStolenCard": "stolen_card",
}
CARDS = ("pm_card_visa", SAVED_CARD, CHALLENGED_CARD, *DECLINED_CARDS)
PRICE = "line_items[0][price_data]"


class Stripe(Account):
    def __init__(self, slug: str, host: Host) -> None:
        super().__init__(slug, host)
        self._replays: dict[str, tuple[object, Reply]] = {}

    def routes(self) -> list[Route]:
        session, intent = r"/v1/checkout/sessions/(cs_\w+)", r"/v1/payment_intents/(pi_\w+)"
        routes = [
            Route("POST", r"/v1/checkout/sessions", self._create_session, moves_money=True),
            Route("GET", session, self._read_session),
            Route("POST", f"{session}/expire", self._expire),
            Route("GET", r"/v1/payment_methods/([^/]+)", self._read_card),
            Route("POST", r"/v1/payment_intents", self._create_intent),
            Route("GET", intent, self._read_intent),
            Route("POST", f"{intent}/confirm", self._confirm, moves_money=True),
            Route("POST", f"{intent}/capture", self._capture, moves_money=True),
            Route("POST", f"{intent}/cancel", self._cancel),
            Route("POST", r"/v1/refunds", self._refund, moves_money=True),
            Route("GET", r"/v1/refunds", self._list_refunds),
            Route("GET", r"/v1/refunds/(\w+)", self._read_refund),
        ]
        return [
            replace(each, handler=partial(self._serve, each.handler, each.moves_money))
            for each in routes
        ]

    def server_error(self) -> Reply:
        return error(500, "", "Something went wrong.", "api_error").reply

    def too_many_requests(self) -> Reply:
        return error(429, "rate_limit", "Too many requests.").reply

    def _serve(
        self, handler: Callable[..., Reply], moves_money: bool, request: Request, *ids: str
    ) -> Reply:
        validation.authenticate(request)
        # This comes before idempotency, so a resend can be refused though the first was run.
        if moves_money and self.fault is Fault.REFUSE:
            raise error(403, "", "The key lacks the permission for this request.")
        key, asked = request.headers.get("Idempotency-Key"), (request.path, request.form)
        if request.method != "POST" or not key:
            return handler(request, *ids)
        if key not in self._replays:
            self._replays[key] = asked, handler(request, *ids)
            return self._replays[key][1]
        first, reply = self._replays[key]
        if first != asked:
            raise error(400, "", "The key was used with other parameters.", "idempotency_error")
        return replace(reply, headers=reply.headers | {"Idempotent-Replayed": "true"})

    def _create_session(self, request: Request) -> Reply:
        price = [f"{PRICE}[{name}]" for name in ("unit_amount", "currency", "product_data][name")]
        required = ["mode", "success_url", "line_items[0][quantity]", *price]
        form = read_form(request, validation.SESSION_FIELDS, *required)
        # As on an account where it is the default, which only a session can turn off.
        if form.get("managed_payments[enabled]") != "false":
            raise error(400, "", "Managed Payments is on by default, and refuses this session.")
        payment = _new_payment(
            form[price[0]],
            form[price[1]],
            metadata(form, "payment_intent_data[metadata]"),
            form.get("payment_intent_data[capture_method]"),
        )
        payment.session = Session(
            form=form, metadata=metadata(form), expires_at=validation.read_expiry(form)
        )
        self.by_id[payment.session.id] = payment
        self.charges.append(payment)
        return self._session(request, payment)

    def _read_session(self, request: Request, session_id: str) -> Reply:
        return self._session(request, self._get(session_id, is_read=True))

    def _expire(self, request: Request, session_id: str) -> Reply:
        payment = self._get(session_id)
        if not payment.session or payment.session.status != "open":
            raise error(400, "", "Only an open session can be expired.")
        self.close(payment)
        return self._session(request, payment)

    def _read_card(self, request: Request, card: str) -> Reply:
        if card not in CARDS:
            raise missing(card)
        customer = CUSTOMER if card == SAVED_CARD else None
        return Reply.json(
            {"id": card, "object": "payment_method", "customer": customer, "livemode": False}
        )

    def _create_intent(self, request: Request) -> Reply:
        form = read_form(request, validation.INTENT_FIELDS, "amount", "currency", "payment_method")
        card = form["payment_method"]
        if card not in CARDS:
            raise missing(card, 400)
        if card == SAVED_CARD and form.get("customer") != CUSTOMER:
            raise error(400, "parameter_missing", "The payment method belongs to a customer.")
        payment = _new_payment(
            form["amount"], form["currency"], metadata(form), form.get("capture_method")
        )
        asked = form.get("payment_method_options[card][request_three_d_secure]", "automatic")
        payment.card, payment.wants_3ds = card, asked != "automatic" or card == CHALLENGED_CARD
        self.open_intent(payment)
        self.notify(payment)
        return self._intent(payment)

    def _read_intent(self, request: Request, intent_id: str) -> Reply:
        return self._intent(self._get(intent_id, is_read=True))

    def _confirm(self, request: Request, intent_id: str) -> Reply:
        form = read_form(request, "return_url")
        payment = self._in_status(intent_id, "requires_confirmation")
        payment.return_to = form.get("return_url", "")
        self.charges.append(payment)
        if payment.card in DECLINED_CARDS:
            self.fail(payment, DECLINED_CARDS[payment.card])
        elif payment.wants_3ds:
            payment.status = "requires_action"
            self.notify(payment)
        else:
            self.approve(payment)
        if not payment.failure_code:
            return self._intent(payment)
        intent = {"payment_intent": objects.intent(payment, self.link(payment))}
        return Reply.json({"error": {**objects.card_error(payment.failure_code), **intent}}, 402)

    def _capture(self, request: Request, intent_id: str) -> Reply:
        payment = self._in_status(intent_id, "requires_capture")
        if payment.capture_error:
            raise error(400, payment.capture_error, "The charge cannot be captured.")
        self.debit(payment)
        return self._intent(payment)

    def _cancel(self, request: Request, intent_id: str) -> Reply:
        early = ("requires_confirmation", "requires_payment_method", "requires_action")
        allowed = () if self._get(intent_id).session else early
        payment = self._in_status(intent_id, "requires_capture", *allowed)
        self.close(payment)
        return self._intent(payment)

    def _refund(self, request: Request) -> Reply:
        form = read_form(request, "payment_intent|amount|reason", "payment_intent")
        payment = self._in_status(form["payment_intent"], "succeeded")
        currency = payment.currency.lower()
        standing = [each for each in payment.refunds if each["status"] != "failed"]
        left = payment.units - sum(each["amount"] for each in standing)
        if not left:
            raise error(400, "charge_already_refunded", "It has been refunded in full.")
        units = validation.read_units(form.get("amount", str(left)), currency)
        if units > left:
            raise error(400, "amount_too_large", "That is more than is left to refund.")
        refund = {
            "id": objects.new_id("re"),
            "object": "refund",
            "amount": units,
            "currency": currency,
            "metadata": metadata(form),
            "payment_intent": payment.intent_id,
            "status": "pending",
        }
        if self.fault is Fault.DECLINE:
            raise error(400, "charge_disputed", "The charge is disputed.")
        payment.refunds.append(refund)
        if self.refunds_wait:
            self.announce("refund.created", refund)
        else:
            self.pay_out(payment, refund, "created")
        return Reply.json(refund)

    def _list_refunds(self, request: Request) -> Reply:
        refunds = self._get(request.query.get("payment_intent", ""), is_read=True).refunds[::-1]
        limit = request.query.get("limit", "10")
        if not limit.isdecimal() or not 1 <= int(limit) <= 100:
            raise error(400, "parameter_invalid_integer", "Invalid limit")
        page = refunds[: int(limit)]
        return Reply.json({"object": "list", "data": page, "has_more": page != refunds})

    def _read_refund(self, request: Request, refund_id: str) -> Reply:
        for payment in self.charges:
            for refund in payment.refunds:
                if refund["id"] == refund_id and not self.lookup_blind:
                    return Reply.json(refund)
        raise missing(refund_id)

    def _get(self, object_id: str, *, is_read: bool = False) -> Payment:
        if object_id not in self.by_id or (is_read and self.lookup_blind):
            raise missing(object_id)
        self.lapse(self.by_id[object_id])
        return self.by_id[object_id]

    def _in_status(self, intent_id: str, *statuses: str) -> Payment:
        payment = self._get(intent_id)
        if payment.intent_id != intent_id:
            raise missing(intent_id, 400)
        if payment.status not in statuses:
            raise error(400, "payment_intent_unexpected_state", f"Its status is {payment.status}.")
        return payment

    def _intent(self, payment: Payment) -> Reply:
        return Reply.json(objects.intent(payment, self.link(payment)))

    def _session(self, request: Request, payment: Payment) -> Reply:
        asked = request.query | request.form
        expand = "payment_intent" in (asked.get("expand[]"), asked.get("expand[0]"))
        return Reply.json(objects.session(payment, self.link(payment), expand=expand))


def _new_payment(amount: str, currency: str, tags: dict[str, str], capture: str | None) -> Payment:
    units = validation.read_price(amount, currency)
    return Payment(
        # Stripe has no field for a merchant's reference, so the ledger shows the first metadatum.
        reference=next(iter(tags.values()), ""),
        amount=validation.major(units, currency),
        currency=currency.upper(),
        phone="",
        step=Step.LINK,
        units=units,
        metadata=tags,
        is_manual=capture == "manual",
    )
