"""Every adapter's parser, on the simulator's callbacks with parts changed and signed again."""

import base64
import hmac
import json
import time
from contextlib import suppress
from dataclasses import asdict, replace
from urllib.parse import parse_qsl, urlencode

import pytest

from payments.callbacks.store import stored_request
from payments.models import Callback
from providers.adapter import ForgedCallback, UnreadableCallback
from providers.connectors.adyen.webhooks import SIGNED
from providers.connectors.square.adapter import SIGNATURE
from providers.connectors.wave import signatures
from providers.registry import adapters
from providers.transport.documents import read_json, text
from tests.support import fuzz
from tests.support.conformance import Subject
from tests.support.direct import adapter_at, callback

MULTIPART = "multipart/form-data; boundary=b"
PART = '--b\r\nContent-Disposition: form-data; name="{}"\r\n\r\n{}\r\n'
PARAMETERS = ["; name*=x''%ff", "; name*0=a; name*=b", "; name*" + "9" * 5000 + "=a", '; a="']


def signed(slug, request, secrets):
    def digest(name, data, algorithm="sha256"):
        return hmac.digest(secrets[name].encode(), data, algorithm)

    body, now, headers = request.body, int(time.time()), {}
    match slug:
        case "hub2":
            headers = {"hub2-signature": f"s1={digest('webhook_secret', body).hex()}"}
        case "paystack":
            headers = {"x-paystack-signature": digest("secret_key", body, "sha512").hex()}
        case "square":
            proof = digest("webhook_signature_key", request.url.encode() + body)
            headers = {SIGNATURE: base64.b64encode(proof).decode()}
        case "stripe":
            proof = digest("webhook_secret", f"{now}.".encode() + body)
            headers = {"stripe-signature": f"t={now},v1={proof.hex()}"}
        case "wave":
            headers = {"wave-signature": signatures.sign(secrets["webhook_secret"], body)}
        case "adyen":
            with suppress(LookupError, TypeError):  # the signature's own place may be gone
                item = read_json(body)["notificationItems"][0]["NotificationRequestItem"]
                fields = ":".join(text(item, *path) for path in SIGNED).encode()
                proof = hmac.digest(bytes.fromhex(secrets["hmac_key"]), fields, "sha256")
                if old := text(item, "additionalData", "hmacSignature"):
                    body = body.replace(old.encode(), base64.b64encode(proof))
    return replace(request, body=body, headers={**request.headers, **headers})


def with_changed_content(request, rng, known):
    if rng.random() < 0.15:
        return replace(request, body=fuzz.damaged(request.body, rng))
    is_json = request.body.startswith(b"{")
    form = dict(parse_qsl(request.body.decode()) + parse_qsl(request.query))
    document = json.loads(request.body) if is_json else form
    for _ in range(rng.randint(1, 3)):
        document = fuzz.mutated(document, rng, known)
    if is_json or not isinstance(document, dict) or rng.random() < 0.3:
        return replace(request, query="", body=fuzz.as_json(document))
    if rng.random() < 0.5:
        return replace(request, body=b"", query=urlencode(document, errors="surrogatepass"))
    parts = "".join(PART.format(*each) for each in document.items())
    parts = parts.replace("; name", rng.choice(["", "", *PARAMETERS]) + "; name", 1)
    body = fuzz.damaged(f"{parts}--b--".encode(errors="surrogatepass"), rng)
    return replace(request, query="", body=body, headers={"content-type": MULTIPART})


def with_changed_headers(request, rng):
    headers = {
        name: fuzz.damaged(value.encode(), rng).decode("latin-1")  # as WSGI gives them
        for name, value in request.headers.items()
    }
    return replace(request, headers=headers)


@pytest.mark.system
@pytest.mark.parametrize("slug", adapters())
def test_a_changed_callback_is_read_or_refused_and_nothing_else(world, slug):
    subject = Subject(world, slug)
    world.approve(paid := subject.start())
    world.act(paid, "refunds")
    world.sim.decline(slug, world.attempt(subject.start()).reference)
    world.sim.wait_for_callbacks()
    genuine = [stored_request(each) for each in Callback.objects.order_by("pk")]
    known = fuzz.leaves([json.loads(each.body) for each in genuine if each.body.startswith(b"{")])
    adapter, rng, read = adapter_at(slug, world.sim.base_url(slug)), fuzz.chance(slug), 0

    for _ in range(fuzz.ROUNDS):
        request = with_changed_content(rng.choice(genuine), rng, known)
        request = signed(slug, request, world.sim.secrets(slug))
        if rng.random() < 0.1:
            request = with_changed_headers(request, rng)
        with suppress(ForgedCallback, UnreadableCallback):
            notice = adapter.read_callback(request)
            read += 1
            # Its words are stored, so they must be text that a database takes.
            words = [each for each in fuzz.leaves(asdict(notice)) if isinstance(each, str)]
            assert b"\0" not in "".join(words).encode()

    assert read > fuzz.ROUNDS / 20  # or the changes never got past the signature


def test_a_notification_nested_without_end_is_unreadable():
    level = "--{0}\r\nContent-Type: multipart/mixed; boundary={1}\r\n\r\n"
    body = "".join(level.format(number, number + 1) for number in range(2000))
    request = callback(body.encode(), {"content-type": "multipart/mixed; boundary=0"})

    with pytest.raises(UnreadableCallback):
        adapter_at("paiementpro", "http://127.0.0.1").read_callback(request)
