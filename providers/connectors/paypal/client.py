"""Calls to PayPal under an OAuth token that all workers share."""

import re
from dataclasses import dataclass
from typing import Any

from providers.inputs import Account
from providers.transport.documents import dig, text
from providers.transport.http import CallFailed, HttpClient, NotSent, Reply
from providers.transport.logins import LoginRefused, basic_login, call_with_token

LIVE_HOST = "https://api-m.paypal.com"
SANDBOX_HOST = "https://api-m.sandbox.paypal.com"
TOKEN_NAME = "access"


@dataclass(frozen=True)
class Client:
    account: Account
    http: HttpClient

    def get(self, path: str) -> Reply:
        return self._call("GET", path, {})

    def post(self, path: str, body: Any, request_id: str) -> Reply:
        headers = {"PayPal-Request-Id": request_id, "Prefer": "return=representation"}
        return self._call("POST", path, headers, json=body)

    def post_raw(self, path: str, body: bytes) -> Reply:
        return self._call("POST", path, {}, body=body)

    def _call(self, method: str, path: str, headers: dict[str, str], **content: Any) -> Reply:
        def send(token: str) -> Reply:
            own = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
            return self.http.request(method, self._url(path), headers=headers | own, **content)

        tokens = self.account.tokens
        reply = call_with_token(tokens, self.http, TOKEN_NAME, fetch=self.fetch_token, send=send)
        if reply.status == 401:
            raise LoginRefused("PayPal refused a new access token")
        return reply

    def fetch_token(self, http: HttpClient) -> tuple[str, int]:
        """However it fails, the call that needed the token was not sent."""
        secrets = self.account.secrets
        headers = {"Authorization": basic_login(secrets["client_id"], secrets["client_secret"])}
        url, form = self._url("/v1/oauth2/token"), {"grant_type": "client_credentials"}
        try:
            reply = http.request("POST", url, headers=headers, form=form)
        except CallFailed as error:
            raise NotSent(f"No access token: {error}") from None
        if reply.status in (401, 403):
            raise LoginRefused("PayPal refused the client id or secret")
        token, seconds = text(reply.json, "access_token"), dig(reply.json, "expires_in")
        if reply.status != 200 or not re.fullmatch(r"[!-~]+", token):
            raise NotSent(f"No access token: HTTP {reply.status}")
        return token, max(seconds, 0) if isinstance(seconds, int) else 0

    def _url(self, path: str) -> str:
        return (LIVE_HOST if self.account.is_live else SANDBOX_HOST) + path
