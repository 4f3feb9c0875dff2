"""Enrolling an authenticator app, checking its codes, and recovery codes."""

import hashlib
import math
import re
import secrets
from base64 import b32encode
from urllib.parse import quote, urlencode, urlsplit

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django_otp.oath import TOTP

from foundation.text import as_keyed
from orchestrator.access.models import Authenticator
from providers.secrets import Secrets

ISSUER = "Payin Orchestrator"
RECOVERY_CODES = 10
RECOVERY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that looks like another


class CodeRefused(Exception):
    pass


def written_key(key: bytes) -> str:
    return b32encode(key).decode()


def setup_link(user: User, key: bytes) -> str:
    """What the QR code holds. The host tells one installation from another in the app."""
    account = f"{user.get_username()} ({urlsplit(settings.PUBLIC_URL).hostname})".replace(":", "")
    query = urlencode({"secret": written_key(key), "issuer": ISSUER}, quote_via=quote)
    return f"otpauth://totp/{quote(ISSUER)}:{quote(account, safe='')}?{query}"


@transaction.atomic
def enrol(*, user: User, key: bytes, code: str) -> tuple[Authenticator, list[str]]:
    """`code` shows that the app holds `key`. Returns the recovery codes too."""
    if (step := _step_of(_plain(code), key)) is None:
        raise CodeRefused(
            _("That code is wrong. Scan this QR code, and check that your phone's clock is right.")
        )
    device, is_new = Authenticator.objects.get_or_create(
        user=user, defaults={"secrets": Secrets({"key": key.hex()}), "last_step": step}
    )
    if not is_new:
        raise CodeRefused(_("Another app was set up for this account in the meantime."))
    return device, renew_recovery_codes(user=user)


def check_code(*, user: User, code: str) -> Authenticator:
    """Spends a code from the app or a recovery code, or raises `CodeRefused`."""
    # Under the lock, guesses sent together are counted one by one, and a code works only once.
    with transaction.atomic():
        device = Authenticator.objects.select_for_update().filter(user=user).first()
        if device is None or not device.secrets:  # as after `loaddata`
            raise CodeRefused(
                _("Your app's key is missing here. Ask an administrator to reset it.")
            )
        _refuse_if_too_soon(device)
        if refusal := _spend(device, _plain(code)):
            device.throttle_increment()
        else:
            device.set_last_used_timestamp(commit=False)
            device.throttle_reset()
            return device
    raise CodeRefused(refusal)  # out here, or the count of failures would be rolled back


@transaction.atomic
def renew_recovery_codes(*, user: User) -> list[str]:
    device = Authenticator.objects.select_for_update().get(user=user)
    codes = [
        "-".join("".join(secrets.choice(RECOVERY_LETTERS) for _ in range(4)) for _ in range(3))
        for _ in range(RECOVERY_CODES)
    ]
    _keep_recovery(device, [_digest(_plain(code)) for code in codes])
    device.save()
    return codes


def unused_recovery(device: Authenticator) -> list[str]:
    return device.secrets.get("recovery", "").split() if device.secrets else []


def reset(*, user: User) -> bool:
    """False if there was no app. It decrypts nothing, so it works after a key is lost too."""
    deleted, _counts = Authenticator.objects.filter(user=user).defer("secrets").delete()
    return bool(deleted)


def _refuse_if_too_soon(device: Authenticator) -> None:
    is_allowed, why = device.verify_is_allowed()
    if not is_allowed:
        seconds = max(math.ceil((why["locked_until"] - timezone.now()).total_seconds()), 1)
        message = ngettext(
            "The last code was wrong. Wait %(seconds)d second, then try again.",
            "The last code was wrong. Wait %(seconds)d seconds, then try again.",
            seconds,
        )
        raise CodeRefused(message % {"seconds": seconds})


def _spend(device: Authenticator, code: str) -> str | None:
    """The reason, if it cannot be spent."""
    unused = unused_recovery(device)
    if _digest(code) in unused:
        _keep_recovery(device, [each for each in unused if each != _digest(code)])
        return None
    assert device.secrets
    step = _step_of(code, bytes.fromhex(device.secrets["key"]))
    if step is None:
        return _("That code is wrong. Type the one that your app shows now.")
    if step <= device.last_step:
        return _("That code was already used. Wait for your app to show the next one.")
    device.last_step = step
    return None


def _step_of(code: str, key: bytes) -> int | None:
    totp = TOTP(key)
    totp.time = timezone.now().timestamp()
    is_right = re.fullmatch("[0-9]{6}", code) and totp.verify(int(code), tolerance=1)
    return totp.t() if is_right else None


def _keep_recovery(device: Authenticator, digests: list[str]) -> None:
    device.secrets = Secrets({**(device.secrets or {}), "recovery": " ".join(digests)})


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", as_keyed(code)).lower()


def _digest(code: str) -> str:
    return hashlib.sha256(code.encode()).hexdigest()
