"""Wave's Checkout API, as its documentation and its integrators describe it."""

import hmac
import json
import re
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from providers.simulator.callbacks import is_loopback
from providers.simulator.faults import Fault
from providers.simulator.provider import Charge, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route, is_text, is_web_url

API_KEY = "simulator-wave-key"  # made with request signing
UNSIGNED_API_KEY = "simulator-wave-key-without-signing"
SIGNING_SECRET = "simulator-wave-request-secret"
WEBHOOK_SECRET = "simulator-wave-webhook-secret"
SESSIONS = r"/v1/checkout/sessions"
LIFETIME = timedelta(minutes=30)


@dataclass(kw_only=True, eq=False)
class Session(Charge):
    success_url: str
    error_url: str

    @property
    def id(self) -> str:
        return f"cos-{self.link_id[:13]}"


class Wave(SimulatedProvider[Session]):
    name = "Wave"
    secrets = {
        "api_key": API_KEY,
        "webhook_secret": WEBHOOK_SECRET,
        "signing_secret": SIGNING_SECRET,
    }
    declined_code = "insufficient-funds"

    def routes(self) -> list[Route]:
        return [
            Route("POST", SESSIONS, self._create, moves_money=True),
            Route("GET", SESSIONS + r"/search", self._search),
            Route("GET", SESSIONS + r"/([^/]+)", self._read),
            Route("POST", SESSIONS + r"/([^/]+)/expire", self._expire),
            Route("POST", SESSIONS + r"/([^/]+)/refund", self._refund, moves_money=True),
        ]

    def server_error(self) -> Reply:
        return _error(500, "internal-server-error", "A technical error occurred.").reply

    def too_many_requests(self) -> Reply:
        return _error(429, "too-many-requests", "The rate limit was exceeded.").reply

    def find(self, reference: str, state: State | None = None) -> Session | None:
        for session in self.charges.having("reference", reference):
            _lapse(session)
        return super().find(reference, state)

    def notify(self, charge: Session) -> None:
        if not self.callback_url:
            return
        kind, data = "completed", self._describe(charge)
        if charge.state is not State.PAID:
            kind, data = "payment_failed", {k: data[k] for k in ("id", "last_payment_error")}
        event = {"id": f"EV_{time.time_ns():x}", "type": f"checkout.session.{kind}", "data": data}
        body, now = json.dumps(event).encode(), str(int(time.time()))
        headers = {
            "Content-Type": "application/json",
            "Wave-Signature": f"t={now},v1={_digest(WEBHOOK_SECRET, now, body)}",
        }
        self.send_callback(self.callback_url, headers, body)

    def return_url(self, charge: Session) -> str:
        return charge.success_url if charge.state is State.PAID else charge.error_url

    def approve(self, charge: Session) -> None:
        _lapse(charge)
        if charge.state is State.OPEN and self.fault is Fault.DECLINE:
            self.fail(charge, self.declined_code)
        elif charge.state is State.OPEN:
            self.debit(charge)

    def fail(self, charge: Session, code: str) -> None:
        """Only this try has failed: the link can still be paid."""
        charge.failure_code = code
        self.notify(charge)

    def _create(self, request: Request) -> Reply:
        _authenticate(request)
        body = request.json if isinstance(request.json, dict) else {}
        checks = {
            "amount": is_text(body.get("amount"), r"[1-9]\d{0,11}"),
            "currency": body.get("currency") == "XOF",
            "success_url": _is_return_url(body.get("success_url")),
            "error_url": _is_return_url(body.get("error_url")),
            "client_reference": is_text(body.get("client_reference", ""), r".{0,255}"),
            "restrict_payer_mobile": is_text(body.get("restrict_payer_mobile", "+1"), r"\+\d+"),
        }
        if invalid := [name for name, is_valid in checks.items() if not is_valid]:
            raise _error(400, "request-validation-error", f"Invalid: {', '.join(invalid)}.")
        if self.fault is Fault.REFUSE:
            raise _error(503, "service-unavailable", "The service is unavailable.")
        # A reference used before makes a second session.
        session = Session(
            reference=body.get("client_reference", ""),
            amount=Decimal(body["amount"]),
            currency=body["currency"],
            phone=body.get("restrict_payer_mobile", ""),
            step=Step.LINK,
            success_url=body["success_url"],
            error_url=body["error_url"],
        )
        self.charges.append(session)
        return Reply.json(self._describe(session))

    def _search(self, request: Request) -> Reply:
        _authenticate(request)
        wanted = None if self.lookup_blind else request.query.get("client_reference")
        found = [self._describe(each) for each in self.charges.having("reference", wanted)]
        return Reply.json({"result": found})

    def _read(self, request: Request, session_id: str) -> Reply:
        session = self._session(request, "" if self.lookup_blind else session_id)
        return Reply.json(self._describe(session))

    def _expire(self, request: Request, session_id: str) -> Reply:
        session = self._session(request, session_id)
        if session.state is not State.OPEN:
            raise _error(409, "checkout-session-conflict", "It is already complete or expired.")
        session.state = State.FAILED
        return Reply(200)

    def _refund(self, request: Request, session_id: str) -> Reply:
        session = self._session(request, session_id)
        if session.state is not State.PAID or self.fault in (Fault.REFUSE, Fault.DECLINE):
            raise _error(400, "checkout-refund-failed", "The payment cannot be refunded.")
        if not session.refunded:
            self.credit(session, session.amount)
        return Reply(200)

    def _session(self, request: Request, session_id: str) -> Session:
        _authenticate(request)
        if session := self.charges.first("id", session_id):
            _lapse(session)
            return session
        raise _error(404, "checkout-session-not-found", "There is no such session.")

    def _describe(self, session: Session) -> dict[str, Any]:
        checkout_status, payment_status = {
            State.OPEN: ("open", "cancelled" if session.failure_code else "processing"),
            State.PAID: ("complete", "succeeded"),
            State.FAILED: ("expired", "cancelled"),
        }[session.state]
        error = {"code": session.failure_code, "message": "The payment did not go through."}
        is_paid = session.state is State.PAID
        return {
            "id": session.id,
            "amount": str(session.amount),
            "currency": session.currency,
            "client_reference": session.reference or None,
            "checkout_status": checkout_status,
            "payment_status": payment_status,
            "last_payment_error": error if session.failure_code else None,
            "transaction_id": f"T{session.link_id[13:].upper()}" if is_paid else None,
            "success_url": session.success_url,
            "error_url": session.error_url,
            "wave_launch_url": self.link(session),
            "when_created": f"{session.created:%Y-%m-%dT%H:%M:%SZ}",
            "when_expires": f"{session.created + LIFETIME:%Y-%m-%dT%H:%M:%SZ}",
        }


def _lapse(session: Session) -> None:
    if session.state is State.OPEN and datetime.now(UTC) >= session.created + LIFETIME:
        session.state = State.FAILED


def _authenticate(request: Request) -> None:
    authorization = request.headers.get("Authorization")
    if not authorization:
        raise _error(401, "missing-auth-header", "The request has no Authorization header.")
    if authorization == f"Bearer {UNSIGNED_API_KEY}":
        return
    if authorization != f"Bearer {API_KEY}":
        raise _error(401, "no-matching-api-key", "The key does not exist.")
    if "Wave-Signature" not in request.headers:
        raise _error(401, "missing-signature", "This key needs signed requests.")
    signed = re.fullmatch(r"t=([0-9]{1,12}),v1=(\w+)", request.headers["Wave-Signature"])
    if not signed or signed[2] != _digest(SIGNING_SECRET, signed[1], request.body):
        raise _error(401, "invalid-signature", "The signature does not match.")
    if not -30 <= time.time() - int(signed[1]) <= 300:
        raise _error(401, "expired-signature-timestamp", "The timestamp is out of range.")


def _digest(secret: str, timestamp: str, body: bytes) -> str:
    return hmac.new(secret.encode(), timestamp.encode() + body, "sha256").hexdigest()


def _is_return_url(value: object) -> bool:
    if not is_web_url(value):
        return False
    url = urlsplit(str(value))
    return url.scheme == "https" or is_loopback(url.hostname or "")


def _error(status: int, code: str, message: str) -> Refusal:
    """Both layouts are reported, so both are used."""
    error = {"code": code, "message": message}
    return Refusal(Reply.json({"error": error} if status == 401 else error, status))


PROVIDER = Wave
