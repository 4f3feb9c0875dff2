"""RFC 9421 signatures on callbacks."""

import hashlib
from base64 import b64encode
from datetime import UTC, datetime
from urllib.parse import urlsplit

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

KEY_ID = "HTTP_EC_P256_KEY:1"
LIFETIME_SECONDS = 60

# Fixed, so a public key that a client has cached outlives a restart of the simulator.
_KEY = ec.derive_private_key(int.from_bytes(b"simulator key, not a secret"), ec.SECP256R1())
PUBLIC_KEY_PEM = (
    _KEY.public_key()
    .public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    .decode()
)


def signature_headers(url: str, content_type: str, body: bytes) -> dict[str, str]:
    now = datetime.now(UTC)
    created = int(now.timestamp())
    target = urlsplit(url)
    covered = {
        "@method": "POST",
        "@authority": target.netloc.lower(),
        "@path": target.path or "/",
        "signature-date": f"{now:%Y-%m-%dT%H:%M:%S.%fZ}",
        "content-digest": f"sha-512=:{b64encode(hashlib.sha512(body).digest()).decode()}:",
        "content-type": content_type,
    }
    names = " ".join(f'"{name}"' for name in covered)
    parameters = (
        f'({names});alg="ecdsa-p256-sha256";keyid="{KEY_ID}"'
        f";created={created};expires={created + LIFETIME_SECONDS}"
    )
    lines = {**covered, "@signature-params": parameters}
    base = "\n".join(f'"{name}": {value}' for name, value in lines.items())
    # DER, as PawaPay sends it, although the RFC asks for raw r and s.
    signature = _KEY.sign(base.encode(), ec.ECDSA(hashes.SHA256()))
    return {
        "Content-Digest": covered["content-digest"],
        "Signature-Date": covered["signature-date"],
        "Signature-Input": f"sig-pp={parameters}",
        "Signature": f"sig-pp=:{b64encode(signature).decode()}:",
    }
