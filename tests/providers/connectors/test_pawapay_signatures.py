import base64
import hashlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature

from providers.connectors.pawapay.signatures import is_valid
from providers.inputs import CallbackRequest

NOW = datetime(2026, 1, 1, tzinfo=UTC)
P256, P384 = ec.generate_private_key(ec.SECP256R1()), ec.generate_private_key(ec.SECP384R1())
RSA = rsa.generate_private_key(65537, 2048)
SCHEMES = {
    "ecdsa-p256-sha256": (P256, ec.ECDSA(hashes.SHA256())),
    "ecdsa-p384-sha384": (P384, ec.ECDSA(hashes.SHA384())),
    "rsa-pss-sha512": (RSA, padding.PSS(padding.MGF1(hashes.SHA512()), 64), hashes.SHA512()),
    "rsa-v1_5-sha256": (RSA, padding.PKCS1v15(), hashes.SHA256()),
}


def signed(algorithm="ecdsa-p256-sha256", covered=("@path", "content-digest"), raw=False):
    key, *scheme = SCHEMES[algorithm]
    digest = f"sha-256=:{base64.b64encode(hashlib.sha256(b'{}').digest()).decode()}:"
    values = {"@path": "/hook", "content-digest": digest}
    names = " ".join(f'"{name}"' for name in covered)
    parameters = f'({names});alg="{algorithm}";keyid="K:1";expires={int(NOW.timestamp()) + 60}'
    base = "".join(f'"{name}": {values[name]}\n' for name in covered)
    signature = key.sign(f'{base}"@signature-params": {parameters}'.encode(), *scheme)
    if raw:
        signature = b"".join(half.to_bytes(32) for half in decode_dss_signature(signature))
    headers = {
        "content-digest": digest,
        "signature-input": f"sig-pp={parameters}",
        "signature": f"sig-pp=:{base64.b64encode(signature).decode()}:",
    }
    pem = key.public_key().public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    request = CallbackRequest("https://pay.example/hook", "", headers, b"{}", NOW, False)
    return request, {"K:1": pem.decode()}


@pytest.mark.parametrize("algorithm", SCHEMES)
def test_each_documented_algorithm_verifies(algorithm):
    assert is_valid(*signed(algorithm))


def test_the_rfcs_raw_ecdsa_form_verifies_too():
    assert is_valid(*signed(raw=True))


@pytest.mark.parametrize(
    "change",
    [
        {"body": b"{ }"},
        {"url": "https://pay.example/other"},
        {"received_at": NOW + timedelta(minutes=5)},
    ],
)
def test_a_changed_or_old_callback_does_not(change):
    request, keys = signed()

    assert not is_valid(replace(request, **change), keys)


def test_a_signature_must_cover_the_body_and_come_from_a_listed_key():
    request, _ = signed()

    assert not is_valid(*signed(covered=["@path"]))
    assert not is_valid(request, {})
    assert not is_valid(request, signed("ecdsa-p384-sha384")[1])
    assert not is_valid(request, {"K:1": "not a key"})
