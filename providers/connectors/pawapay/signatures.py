"""Signed callbacks: RFC 9421, except that PawaPay's ECDSA signatures are DER-encoded."""

import base64
import hashlib
import re
from collections.abc import Mapping
from urllib.parse import urlsplit

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.asymmetric.utils import encode_dss_signature
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from providers.inputs import CallbackRequest

HEADERS = ("signature", "signature-input", "signature-date", "content-digest", "content-type")
CLOCK_SKEW_SECONDS = 60
DIGESTS = {"sha-256": hashlib.sha256, "sha-512": hashlib.sha512}
ECDSA = {"ecdsa-p256-sha256": hashes.SHA256(), "ecdsa-p384-sha384": hashes.SHA384()}
RSA = {
    "rsa-pss-sha512": (padding.PSS(padding.MGF1(hashes.SHA512()), 64), hashes.SHA512()),
    "rsa-v1_5-sha256": (padding.PKCS1v15(), hashes.SHA256()),
}


def is_valid(request: CallbackRequest, public_keys: Mapping[str, str]) -> bool:
    try:
        _verify(request, public_keys)
    except (InvalidSignature, UnsupportedAlgorithm, KeyError, ValueError):
        return False
    return True


def _verify(request: CallbackRequest, public_keys: Mapping[str, str]) -> None:
    described = _find(r"sig-pp=(\([^)]*\)[^,]*)", request.headers["signature-input"])
    signature = _find(r"sig-pp=:([^:]+):", request.headers["signature"])
    listed, _, rest = described.partition(")")
    components = re.findall(r'"([^"]+)"', listed)
    parameters = dict(re.findall(r';(\w+)="?([^";]*)"?', rest))

    # Only the digest ties the signature to the body.
    if "content-digest" not in components or not _digest_matches(request):
        raise InvalidSignature
    if request.received_at.timestamp() > int(parameters["expires"]) + CLOCK_SKEW_SECONDS:
        raise InvalidSignature

    url = urlsplit(request.url)
    values = {**request.headers, "@method": "POST", "@authority": url.netloc, "@path": url.path}
    lines = [f'"{name}": {values[name]}' for name in components]
    base = "\n".join([*lines, f'"@signature-params": {described}']).encode()
    _check(public_keys[parameters["keyid"]], parameters["alg"], base64.b64decode(signature), base)


def _find(pattern: str, header: str) -> str:
    match = re.search(pattern, header)
    if match is None:
        raise InvalidSignature
    return match[1]


def _digest_matches(request: CallbackRequest) -> bool:
    given = re.findall(r"(sha-256|sha-512)=:([^:]+):", request.headers["content-digest"])
    return bool(given) and all(
        DIGESTS[name](request.body).digest() == base64.b64decode(value) for name, value in given
    )


def _check(pem: str, algorithm: str, signature: bytes, base: bytes) -> None:
    key = load_pem_public_key(pem.encode())
    if isinstance(key, rsa.RSAPublicKey):
        key.verify(signature, base, *RSA[algorithm])
    elif isinstance(key, ec.EllipticCurvePublicKey):
        size = key.curve.key_size // 8
        if len(signature) == 2 * size:  # the RFC's own form: r, then s
            signature = encode_dss_signature(
                int.from_bytes(signature[:size]), int.from_bytes(signature[size:])
            )
        key.verify(signature, base, ec.ECDSA(ECDSA[algorithm]))
    else:
        raise InvalidSignature
