"""Taking a payer out of a decision's evidence, so that it still replays."""

from dataclasses import replace

from django.utils import timezone

from payments.errors import NotAllowed
from payments.upkeep.erasure.stand_ins import IP, stand_in
from routing.engine import Config, Context, evidence
from routing.engine.conditions import Condition
from routing.engine.fields import METADATA
from routing.models import RouteDecision
from routing.proving.replay import BrokenEvidence, Replayer


def erase_decision(record: RouteDecision, replayer: Replayer) -> list[str]:
    """Returns the fields whose value had to stay, because a condition asks for that very value."""
    try:
        # First, or a new hash would hide that the evidence had been tampered with.
        result = replayer.replay(record)
    except (BrokenEvidence, KeyError, TypeError, ValueError) as error:
        raise NotAllowed(f"decision {record.pk} cannot be replayed: {error}") from None
    context, kept = evidence.load(Context, record.context), []
    conditions = _conditions(replayer.config(record.config_id))

    def erased(field: str, value: str) -> str:
        new = stand_in(field, value, [each for each in conditions if each.field == field])
        if value and new.casefold() == value.casefold():
            kept.append(field)
        return new

    metadata = {key: erased(METADATA + key, value) for key, value in context.metadata.items()}
    without = replace(
        context,
        ip=erased(IP, context.ip),
        email_domain=erased("email_domain", context.email_domain),  # it can be a family's own
        metadata={key: value for key, value in metadata.items() if value},
    )
    if without != context:
        record.context = evidence.dump(without)
        record.context_hash = evidence.digest(record.context)
        if replayer.replay(record) != result:
            raise NotAllowed(f"decision {record.pk} would no longer replay as it did")
        RouteDecision.objects.filter(pk=record.pk).update(
            context=record.context, context_hash=record.context_hash, erased_at=timezone.now()
        )
    return kept


def _conditions(config: Config) -> list[Condition]:
    rules = [rule.conditions for policy in config.policies for rule in policy.rules]
    costs = [cost.conditions for route in config.routes for cost in route.costs]
    return [each for conditions in rules + costs for each in conditions]
