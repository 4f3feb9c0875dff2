from dataclasses import dataclass, replace

from routing.engine import Config, Policy, Route


@dataclass(frozen=True)
class Proposal:
    """A change to try: a policy in place of its owner's, or an order for one method's routes."""

    environment: str
    policy: Policy | None = None
    merchant_id: str | None = None  # the policy's owner
    method: str = ""
    order: tuple[str, ...] = ()  # accounts. Those not named follow, as they are now
    switched_off: tuple[str, ...] = ()

    def apply(self, config: Config) -> Config:
        if self.policy:
            return config.with_policy(self.policy)
        return replace(config, routes=tuple(map(self._reordered, config.routes)))

    def _reordered(self, route: Route) -> Route:
        if route.account in self.order:
            is_on = route.account not in self.switched_off
            return replace(route, priority=self.order.index(route.account) + 1, is_active=is_on)
        return replace(route, priority=len(self.order) + route.priority)
