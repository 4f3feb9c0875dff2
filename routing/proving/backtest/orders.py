from collections.abc import Sequence

from django.utils.translation import gettext as _

from foundation.text import suggestion
from routing.live.sources import ANY_MERCHANT
from routing.live.table import current_table
from routing.proving.backtest.proposal import Proposal


def proposed_order(
    environment: str, method: str, order: Sequence[str], switched_off: Sequence[str] = ()
) -> Proposal:
    """Raises ValueError with the cause."""
    table = current_table()
    if method not in table.methods:
        raise ValueError(
            _("Unknown method {method}.{hint}").format(
                method=repr(method), hint=suggestion(method, table.methods)
            )
        )
    known = [route.account for route in table.config(ANY_MERCHANT, environment, method).routes]
    for account in order:
        if account not in known:
            has = ", ".join(known) or _("none")
            raise ValueError(
                _("{method} has no {environment} route at {account}. It has: {known}.").format(
                    method=method, environment=environment, account=repr(account), known=has
                )
            )
        if order.count(account) > 1:
            raise ValueError(_("{account} is listed twice.").format(account=account))
    if not order:
        raise ValueError(_("Name at least one provider."))
    return Proposal(
        environment, method=method, order=tuple(order), switched_off=tuple(switched_off)
    )
