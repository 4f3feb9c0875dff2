import secrets
from dataclasses import dataclass

from django.utils.deconstruct import deconstructible


@deconstructible
@dataclass
class RandomId:
    """A field default that makes ids such as `txn_` and 20 hex digits."""

    prefix: str
    digits: int = 20

    def __call__(self) -> str:
        return self.prefix + secrets.token_hex(self.digits // 2)
