from django.conf import settings
from django.utils.crypto import salted_hmac


def generated_email(phone: str) -> str:
    return _email(phone, settings.SECRET_KEY)


def generated_emails(phone: str) -> list[str]:
    """Also those that it was given under earlier keys."""
    return [_email(phone, key) for key in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)]


def _email(phone: str, key: str | bytes) -> str:
    # Keyed, because a plain hash of a phone number is undone by trying every number.
    name = salted_hmac("payer-email", phone, key, algorithm="sha256").hexdigest()[:16]
    return f"{name}@{settings.GENERATED_EMAIL_DOMAIN}"
