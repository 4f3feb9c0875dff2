"""The demo's merchant, logins and simulator accounts."""

import json
import secrets

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import transaction

from foundation.private_files import write_private
from merchants.keys import issue_key
from merchants.models import Environment, Merchant, Role
from orchestrator.demo.accounts import ADMIN_USERNAME, MEMBER_USERNAME, MERCHANT_ID
from providers.accounts.credentials import set_credential
from providers.models import Provider
from providers.plugins.packages import routes_files
from providers.simulator import Simulator
from routing.models import PayinMethod


def seed(simulator: Simulator) -> dict[str, str]:
    """Create what is missing, and return the API key and the logins."""
    # The database has only their hashes, and each start prints them.
    saved = settings.ORCHESTRATOR_HOME / "demo-login.json"
    with transaction.atomic():
        merchant, is_new = Merchant.objects.get_or_create(
            id=MERCHANT_ID, defaults={"name": "Demo shop"}
        )
        if not PayinMethod.objects.exists():
            call_command("loaddata", "routing", verbosity=0)
        for slug in routes_files():
            if not Provider.objects.filter(pk=slug).exists():  # installed since the first start
                call_command("loaddata", slug, verbosity=0)
        logins = {} if is_new or not saved.exists() else json.loads(saved.read_text())
        if "api_key" not in logins:
            logins |= _issue_login(merchant)
        if "dashboard_username" not in logins:
            logins |= _issue_member_login(merchant)
        write_private(saved, json.dumps(logins))
        _connect(merchant, simulator, create=is_new)
    return logins


def _issue_login(merchant: Merchant) -> dict[str, str]:
    _, key = issue_key(merchant=merchant, environment=Environment.SANDBOX, name="Demo")
    _, password = _user_with_new_password(ADMIN_USERNAME, is_staff=True, is_superuser=True)
    return {"api_key": key, "admin_username": ADMIN_USERNAME, "admin_password": password}


def _issue_member_login(merchant: Merchant) -> dict[str, str]:
    user, password = _user_with_new_password(MEMBER_USERNAME)
    merchant.members.get_or_create(user=user, defaults={"role": Role.MANAGER})
    return {"dashboard_username": MEMBER_USERNAME, "dashboard_password": password}


def _user_with_new_password(username: str, **defaults: bool) -> tuple[User, str]:
    password = secrets.token_hex(8)
    user, _ = User.objects.get_or_create(username=username, defaults=defaults)
    user.set_password(password)
    user.save()
    return user, password


def _connect(merchant: Merchant, simulator: Simulator, *, create: bool) -> None:
    """The simulator's ports change at each start. An account that the user replaced is theirs."""
    accounts = merchant.credentials.filter(environment=Environment.SANDBOX, label="")
    stored = {credential.provider_id: credential.secrets for credential in accounts}
    new_plugins = routes_files().keys() - stored.keys()
    for provider in Provider.objects.filter(pk__in=simulator.slugs):
        is_new = create or provider.pk in new_plugins
        if is_new or stored.get(provider.pk) == simulator.secrets(provider.pk):
            credential = set_credential(
                merchant=merchant,
                provider=provider,
                environment=Environment.SANDBOX,
                secrets=simulator.secrets(provider.pk),
                base_url=simulator.base_url(provider.pk),
            )
            simulator.set_callback_url(provider.pk, credential.callback_url)
