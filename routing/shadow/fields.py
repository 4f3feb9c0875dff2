from collections import defaultdict

from routing.models import Shadow


def fields_for_shadows() -> dict[tuple[str, str | None], set[str]]:
    """What running shadows read of a payment, by environment and owner."""
    found: dict[tuple[str, str | None], set[str]] = defaultdict(set)
    rows = Shadow.objects.filter(ended_at=None).order_by()
    for *owner, names in rows.values_list("policy__environment", "policy__merchant", "fields_read"):
        # Live payments wait on this, so nothing in a shadow's row may make it fail.
        found[owner[0], owner[1]].update(map(str, names) if isinstance(names, list) else ())
    return found
