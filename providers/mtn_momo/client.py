"""Calls to one MTN product, each of which has its own keys and token."""

from dataclasses import dataclass
from typing import Any

from providers.http import HttpClient, Reply
from providers.inputs import Account
from providers.logins import LoginRefused, basic_login, call_with_token, fetch_token

LIVE_HOST = "https://proxy.momoapi.mtn.com"
SANDBOX_HOST = "https://sandbox.momodeveloper.mtn.com"
COLLECTION, DISBURSEMENT = "collection", "disbursement"


@dataclass(frozen=True)
class Client:
    account: Account
    http: HttpClient
    product: str
    market: str

    def call(
        self, method: str, path: str, body: Any = None, headers: dict[str, str] | None = None
    ) -> Reply:
        """Raises NotSent, which covers every failure to get a token, or NoAnswer."""
        url, market = self._url(f"v1_0/{path}"), self.market if self.account.is_live else "sandbox"

        def send(token: str) -> Reply:
            own = self._headers(f"Bearer {token}") | {"X-Target-Environment": market}
            return self.http.request(method, url, headers=(headers or {}) | own, json=body)

        tokens = self.account.tokens
        return call_with_token(tokens, self.http, self.product, fetch=self.fetch_token, send=send)

    def fetch_token(self, http: HttpClient) -> tuple[str, int]:
        headers = self._headers(basic_login(self._secret("api_user"), self._secret("api_key")))
        return fetch_token(http, "POST", self._url("token/"), headers, f"{self.product} token")

    def _url(self, path: str) -> str:
        return f"{LIVE_HOST if self.account.is_live else SANDBOX_HOST}/{self.product}/{path}"

    def _headers(self, authorization: str) -> dict[str, str]:
        key = self._secret("subscription_key")
        return {"Authorization": authorization, "Ocp-Apim-Subscription-Key": key}

    def _secret(self, name: str) -> str:
        name = name if self.product == COLLECTION else f"{self.product}_{name}"
        if name not in self.account.secrets:  # removed since the refund was taken in
            raise LoginRefused(f"The credential has no {name}")
        return self.account.secrets[name]
