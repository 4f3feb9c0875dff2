import json
from functools import cache
from typing import TYPE_CHECKING, Any

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.models import Model
from django.db.models.signals import pre_save
from fernet_fields import EncryptedField
from fernet_fields.hkdf import derive_fernet_key

from providers.secrets import Secrets


def ciphers() -> list[Fernet]:
    """One for each of FERNET_KEYS, in order. The first encrypts."""
    return [_cipher(key) for key in settings.FERNET_KEYS]


@cache
def _cipher(key: str) -> Fernet:
    return Fernet(derive_fernet_key(key))


class SecretsField(EncryptedField):
    """`Secrets`, Fernet-encrypted, and left out of forms and of `dumpdata`."""

    if TYPE_CHECKING:

        def __get__(self, instance: Any, owner: Any) -> Secrets | None: ...
        def __set__(self, instance: Any, value: Secrets | None) -> None: ...

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(null=True, blank=True, editable=False, serialize=False)
        super().__init__(*args, **kwargs)

    @property
    def fernet(self) -> MultiFernet:
        return MultiFernet(ciphers())

    def contribute_to_class(self, cls: type[Model], name: str, **kwargs: Any) -> None:
        super().contribute_to_class(cls, name, **kwargs)
        pre_save.connect(self._keep_on_loaddata, sender=cls)

    def _keep_on_loaddata(self, instance: Model, raw: bool, using: str, **kwargs: Any) -> None:
        # A dump holds no secrets, so loading it over its own rows must not blank them.
        if raw and getattr(instance, self.attname) is None:
            stored = self.model._base_manager.using(using).filter(pk=instance.pk)
            setattr(instance, self.attname, stored.values_list(self.attname, flat=True).first())

    def to_python(self, value: Any) -> Secrets | None:
        if value is None:
            return None
        return Secrets(json.loads(value) if isinstance(value, str) else value)

    def get_prep_value(self, value: Any) -> str | None:
        return json.dumps(dict(value)) if value else None

    def from_db_value(self, *args: Any) -> Secrets | None:
        try:
            return super().from_db_value(*args)
        except InvalidToken:
            raise ImproperlyConfigured(
                f"{self} was encrypted with a key that is not in FERNET_KEYS."
            ) from None
