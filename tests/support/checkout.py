"""A payer at hosted checkout, with no JavaScript."""

import html
import re

from django.test import Client

from tests.support.forms import form_on

MTN = {"method": "PAYIN_MTN_CI", "phone": "05 00 00 00 01"}


class Payer:
    def __init__(self, world, payment=None, **session):
        self.world = world
        body = {"amount": 5000, "country": "CI"} | session
        self.id = payment or world.api.post("/v1/checkout-sessions", body).json()["data"]["id"]
        self.url = world.read(self.id)["checkout_url"]

    def page(self, language="en", **query):
        return Client().get(self.url, query, headers={"Accept-Language": language})

    def heading(self, **options):
        return html.unescape(re.search("<h1.*?>(.*?)</h1>", self.page(**options).text)[1])

    def methods(self, **query):
        return re.findall('name="method" value="(.*?)"', self.page(**query).text)

    def send(self, page=None, **fields):
        form = form_on(page or self.page())
        response = Client().post(self.url, form | fields, headers={"Accept-Language": "en"})
        self.world.work()
        return response

    def decline(self):
        attempt = self.world.attempt(self.id)
        self.world.sim.decline(attempt.provider_id, attempt.reference)
        self.world.work()
