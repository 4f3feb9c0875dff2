"""The control port: its page, its JSON API and the payer pages."""

import re
from dataclasses import asdict
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from providers.simulator.faults import CallbackFault, Fault
from providers.simulator.pages import render
from providers.simulator.payer import PayerPage
from providers.simulator.provider import OTP, Step
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route, find_route

if TYPE_CHECKING:
    from providers.simulator.core import Simulator

CHOICES: dict[str, list[str]] = {"fault": list(Fault), "callbacks": list(CallbackFault)}


def _error(status: int, message: str) -> Refusal:
    return Refusal(Reply.json({"error": message}, status))


class Control:
    def __init__(self, simulator: "Simulator") -> None:
        self._simulator = simulator
        transaction = r"/api/providers/([^/]+)/transactions/([^/]+)/(approve|decline)"
        self._routes = [
            Route("GET", r"/", self._page),
            Route("POST", r"/", self._submit),
            Route("GET", r"/api/state", self._state),
            Route("GET", r"/api/ledger", self._ledger),
            Route("POST", r"/api/providers/([^/]+)", self._configure),
            Route("POST", transaction, self._act),
            Route("POST", r"/api/reset", self._reset),
            *PayerPage(simulator).routes(),
        ]

    def answer(self, request: Request) -> Reply:
        route = find_route(self._routes, request)
        if route is None:
            return _error(404, f"No such route: {request.method} {request.path}").reply
        with self._simulator.lock:
            return route.answer(request)

    def _page(self, request: Request) -> Reply:
        providers = []
        for slug in self._simulator.slugs:
            provider = self._simulator.provider(slug)
            # A link that nobody has opened has prompted nobody.
            prompts = [
                charge
                for charge in provider.charges
                if charge.state is State.OPEN
                and (charge.step is not Step.LINK or charge.link_opened)
            ]
            providers.append(
                {
                    **self._describe(slug),
                    "slug": slug,
                    "signing_is_optional": provider.signing_is_optional,
                    "prompts": prompts,
                }
            )
        context = {
            "providers": providers,
            "choices": CHOICES,
            "ledger": self._simulator.ledger()[::-1],
            "otp": OTP,
        }
        return render("control.html", context)

    def _submit(self, request: Request) -> Reply:
        """Each button on the control page sends one field, beside the provider's slug."""
        form: dict[str, Any] = dict(request.form)
        slug = form.pop("provider", "")
        if "reset" in form:
            self._reset(request)
        elif "action" in form:
            if form["action"] not in ("approve", "decline"):
                raise _error(400, "action must be approve or decline.")
            # A stale page may name a settled transaction; the fresh page shows as much.
            self._settle(slug, form.get("reference", ""), form["action"])
        else:
            if "signing" in form:
                form["signing"] = form["signing"] == "on"
            self._apply(slug, form)
        return Reply.redirect("/")

    def _state(self, request: Request) -> Reply:
        return Reply.json({"providers": {s: self._describe(s) for s in self._simulator.slugs}})

    def _ledger(self, request: Request) -> Reply:
        return Reply.json([asdict(debit) for debit in self._simulator.ledger()])

    def _configure(self, request: Request, slug: str) -> Reply:
        if not isinstance(request.json, dict):
            raise _error(400, "Send a JSON object, with Content-Type: application/json.")
        self._apply(slug, request.json)
        return Reply.json(self._describe(slug))

    def _act(self, request: Request, slug: str, reference: str, action: str) -> Reply:
        if action == "approve" and isinstance(request.json, dict) and "amount" in request.json:
            self._change_amount(slug, reference, request.json["amount"])
        state = self._settle(slug, reference, action)
        if state:
            return Reply.json({"reference": reference, "state": state})
        if self._simulator.provider(slug).find(reference):
            raise _error(409, f"Transaction {reference} is no longer open.")
        raise _error(404, f"No such transaction: {reference}")

    def _change_amount(self, slug: str, reference: str, amount: Any) -> None:
        """The payer pays this, whatever was asked."""
        self._check_slug(slug)
        if not isinstance(amount, str) or not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,3})?", amount):
            raise _error(400, 'amount must be a string in major units, such as "4500".')
        if charge := self._simulator.provider(slug).find(reference, State.OPEN):
            charge.amount = Decimal(amount)

    def _reset(self, request: Request) -> Reply:
        self._simulator.reset(keep_callback_urls=True)
        return self._state(request)

    def _settle(self, slug: str, reference: str, action: str) -> State | None:
        """The state the transaction reaches, or None if none was open."""
        self._check_slug(slug)
        if not self._simulator.provider(slug).find(reference, State.OPEN):
            return None
        if action == "decline":
            self._simulator.decline(slug, reference)
            return State.FAILED
        return State.PAID if self._simulator.approve(slug, reference) else State.FAILED

    def _apply(self, slug: str, switches: dict[str, Any]) -> None:
        self._check_slug(slug)
        # Check everything first, so that a refused request changes nothing.
        for name, value in switches.items():
            if name == "signing":
                if not isinstance(value, bool):
                    raise _error(400, "signing must be true or false.")
            elif name not in CHOICES:
                raise _error(400, f"Unknown field {name}. Use fault, callbacks or signing.")
            elif value not in CHOICES[name]:
                raise _error(400, f"{name} must be one of: {', '.join(CHOICES[name])}.")
        if "fault" in switches:
            self._simulator.set_fault(slug, switches["fault"])
        if "callbacks" in switches:
            self._simulator.set_callback_fault(slug, switches["callbacks"])
        if "signing" in switches:
            self._simulator.set_signing(slug, switches["signing"])

    def _check_slug(self, slug: str) -> None:
        if slug not in self._simulator.slugs:
            known = ", ".join(self._simulator.slugs)
            raise _error(404, f"No such provider: {slug}. Use one of: {known}.")

    def _describe(self, slug: str) -> dict[str, Any]:
        provider = self._simulator.provider(slug)
        return {
            "name": provider.name,
            "base_url": self._simulator.base_url(slug),
            "fault": provider.fault,
            "callbacks": provider.callback_fault,
            "signing": provider.signing,
            "transactions": [asdict(record) for record in self._simulator.transactions(slug)],
        }
