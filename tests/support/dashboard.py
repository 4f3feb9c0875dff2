"""A member of a merchant, logged in to the dashboard."""

import html
import re

from django.contrib.auth.models import User
from django.test import Client
from django.utils.html import strip_tags

from merchants.models import Member
from tests.support.forms import form_on


def text(response):
    """What a person reads on the page."""
    return " ".join(html.unescape(strip_tags(response.text.replace("<", " <"))).split())


def secret_on(response):
    return re.search('class="secret">(.*?)<', response.text)[1]


class Dashboard:
    def __init__(self, merchant, role="manager", environment="sandbox"):
        self.user = User.objects.create(username=f"{role}-{User.objects.count()}")
        self.member = Member.objects.create(merchant=merchant, user=self.user, role=role)
        self.root, self.client = f"/dashboard/{merchant.pk}/{environment}/", Client()
        self.client.force_login(self.user)

    def get(self, path, **query):
        return self.client.get(self.root + path, query)

    def read(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200
        return text(response)

    def post(self, path, data=None):
        return self.client.post(self.root + path, data, follow=True)

    def submit(self, path, **changes):
        """The page's form, as a browser would send it."""
        return self.post(path, form_on(self.get(path)) | changes)


def rule_form(action, *accounts, name="Mine", when=()):
    rows = [(field, "", operator, value) for field, operator, value in when]
    columns = zip(("field", "key", "operator", "value"), zip(*rows, strict=True), strict=False)
    return {
        "name": name,
        "action": action,
        "priority": 50,
        "is_active": "on",
        "targets-account": list(accounts),
        **{f"conditions-{column}": list(cells) for column, cells in columns},
    }
