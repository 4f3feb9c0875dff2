from collections.abc import Sequence

from merchants.suggestions import suggestion
from routing.backtest.proposal import Proposal
from routing.sources import ANY_MERCHANT
from routing.table import current_table


def proposed_order(
    environment: str, method: str, order: Sequence[str], switched_off: Sequence[str] = ()
) -> Proposal:
    """Raises ValueError with the cause."""
    table = current_table()
    if method not in table.methods:
        raise ValueError(f"Unknown method {method!r}.{suggestion(method, table.methods)}")
    known = [route.account for route in table.config(ANY_MERCHANT, environment, method).routes]
    for account in order:
        if account not in known:
            has = ", ".join(known) or "none"
            raise ValueError(f"{method} has no {environment} route at {account!r}. It has: {has}.")
        if order.count(account) > 1:
            raise ValueError(f"{account} is listed twice.")
    if not order:
        raise ValueError("Name at least one provider.")
    return Proposal(
        environment, method=method, order=tuple(order), switched_off=tuple(switched_off)
    )
