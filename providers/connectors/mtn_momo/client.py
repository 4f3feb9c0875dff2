"""Calls to one MTN product, each of which has its own keys and token."""

from dataclasses import dataclass
from typing import Any

from providers.inputs import Account
from providers.transport.http import HttpClient, Reply
from providers.transport.logins import LoginRefused, basic_login, call_with_token, fetch_token

LIVE_HOST = "https://proxy.momoapi.mtn.com"
NEW_LIVE_HOST = "https://momoapi.momo.africa"
SANDBOX_HOST = "https://sandbox.momodeveloper.mtn.com"
COLLECTION, DISBURSEMENT = "collection", "disbursement"
MAX_TOKEN_NAME_LENGTH = 40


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
        url = self._url(f"v1_0/{path}")

        def send(token: str) -> Reply:
            own = self._headers(f"Bearer {token}")
            return self.http.request(method, url, headers=(headers or {}) | own, json=body)

        # A token is asked for in one market, so its name says which.
        name = f"{self.product} {self.market}" if self.account.is_live else self.product
        return call_with_token(
            self.account.tokens,
            self.http,
            name[:MAX_TOKEN_NAME_LENGTH],
            fetch=self.fetch_token,
            send=send,
        )

    def fetch_token(self, http: HttpClient) -> tuple[str, int]:
        headers = self._headers(basic_login(self._secret("api_user"), self._secret("api_key")))
        return fetch_token(http, "POST", self._url("token/"), headers, f"{self.product} token")

    def _url(self, path: str) -> str:
        host = self._live_host() if self.account.is_live else SANDBOX_HOST
        return f"{host}/{self.product}/{path}"

    def _live_host(self) -> str:
        """Keys work at one of MTN's two platforms. A merchant may name either, and no other."""
        named = self.account.secrets.get("host", LIVE_HOST).lower().rstrip("/")
        for host in (LIVE_HOST, NEW_LIVE_HOST):
            if host in (named, f"https://{named}"):
                return host
        raise LoginRefused(f"The credential's host must be {NEW_LIVE_HOST} or {LIVE_HOST}")

    def _headers(self, authorization: str) -> dict[str, str]:
        return {
            "Authorization": authorization,
            "Ocp-Apim-Subscription-Key": self._secret("subscription_key"),
            "X-Target-Environment": self.market if self.account.is_live else "sandbox",
        }

    def _secret(self, name: str) -> str:
        name = name if self.product == COLLECTION else f"{self.product}_{name}"
        if name not in self.account.secrets:  # removed since the refund was taken in
            raise LoginRefused(f"The credential has no {name}")
        return self.account.secrets[name]
