"""Calls to Daraja under the one token that all workers share: a new one revokes the last."""

from base64 import b64encode
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Any

from providers.connectors.mpesa.results import refuses_token
from providers.inputs import Account
from providers.transport.http import HttpClient, Reply
from providers.transport.logins import basic_login, call_with_token, fetch_token

LIVE_HOST = "https://api.safaricom.co.ke"
SANDBOX_HOST = "https://sandbox.safaricom.co.ke"
QUERY_PATH = "/mpesa/stkpushquery/v1/query"
NAIROBI = timezone(timedelta(hours=3))
TOKEN = "daraja"


@dataclass(frozen=True)
class Client:
    account: Account
    http: HttpClient

    def post(self, path: str, body: dict[str, Any]) -> Reply:
        """Run once at most. Raises NotSent, which covers any lack of a token, or NoAnswer."""

        def send(token: str) -> Reply:
            return self.http.post(self._url(path), body, {"Authorization": f"Bearer {token}"})

        tokens, fetch = self.account.tokens, self.fetch_token
        return call_with_token(
            tokens, self.http, TOKEN, fetch=fetch, send=send, is_refused=refuses_token
        )

    def query(self, checkout_id: str) -> Reply:
        return self.post(QUERY_PATH, self.password() | {"CheckoutRequestID": checkout_id})

    def password(self) -> dict[str, str]:
        shortcode, passkey = self.account.secrets["shortcode"], self.account.secrets["passkey"]
        timestamp = f"{datetime.now(NAIROBI):%Y%m%d%H%M%S}"
        return {
            "BusinessShortCode": shortcode,
            "Timestamp": timestamp,
            "Password": b64encode((shortcode + passkey + timestamp).encode()).decode(),
        }

    def fetch_token(self, http: HttpClient) -> tuple[str, int]:
        secrets = self.account.secrets
        login = basic_login(secrets["consumer_key"], secrets["consumer_secret"])
        url = self._url("/oauth/v1/generate?grant_type=client_credentials")
        return fetch_token(http, "GET", url, {"Authorization": login})

    def _url(self, path: str) -> str:
        return (LIVE_HOST if self.account.is_live else SANDBOX_HOST) + path
