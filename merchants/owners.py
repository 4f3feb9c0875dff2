from typing import Protocol


class Owner(Protocol):
    """One merchant in one environment. An API key is one, and so is a dashboard's scope."""

    @property
    def merchant_id(self) -> str: ...

    @property
    def environment(self) -> str: ...
