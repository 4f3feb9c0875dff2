"""The page behind a provider's payment link."""

from typing import TYPE_CHECKING, Any

from providers.simulator.pages import render
from providers.simulator.provider import Charge, SimulatedProvider, Step
from providers.simulator.records import State
from providers.simulator.wire import Refusal, Reply, Request, Route

if TYPE_CHECKING:
    from providers.simulator.core import Simulator


class PayerPage:
    def __init__(self, simulator: "Simulator") -> None:
        self._simulator = simulator

    def routes(self) -> list[Route]:
        return [Route("GET", r"/pay/(\w+)", self._show), Route("POST", r"/pay/(\w+)", self._act)]

    def _show(self, request: Request, slug: str) -> Reply:
        provider, charge = self._find(request, slug)
        charge.link_opened = True
        context = {
            "name": provider.name,
            "charge": charge,
            "link": provider.link(charge),
            "return_url": provider.return_url(charge),
        }
        return render("payer.html", context)

    def _act(self, request: Request, slug: str) -> Reply:
        provider, charge = self._find(request, slug)
        action = request.form.get("action")
        if action not in ("pay", "decline"):
            return render("problem.html", {"problem": "The action must be pay or decline."}, 400)
        if charge.state is State.OPEN:
            if action == "pay":
                provider.approve(charge)
            else:
                provider.fail(charge, provider.declined_code)
        return Reply.redirect(provider.return_url(charge))

    def _find(self, request: Request, slug: str) -> tuple[SimulatedProvider[Any], Charge]:
        if slug in self._simulator.slugs:
            provider = self._simulator.provider(slug)
            charge = provider.charges.first("link_id", request.query.get("sessionid"))
            if charge and charge.step is Step.LINK:
                return provider, charge
        raise Refusal(render("problem.html", {"problem": "This payment link is unknown."}, 404))
