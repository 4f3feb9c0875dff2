"""A payer goes back to a page or to an app, and never to something that a browser would run."""

import pytest
from django.core.exceptions import ValidationError
from django.test import Client

from payments.payers.return_urls import check_return_url


@pytest.mark.parametrize(
    ("url", "location"),
    [
        ("myshop://paid", "myshop://paid"),
        ("com.example.shop:/paid?order=7#done", "com.example.shop:/paid?order=7#done"),
        ("MyShop2://payé", "MyShop2://pay%C3%A9"),
        ("transcript://", "transcript://"),
        ("https://shop.example/merci", "https://shop.example/merci"),
    ],
)
def test_the_payer_is_sent_back_and_linked_back(world, url, location):
    payment = world.pay(return_url=url)
    checkout = world.read(payment)["checkout_url"]

    back = Client().get(f"{checkout}/return")

    assert (back.status_code, back["Location"]) == (303, location)
    assert back["Referrer-Policy"] == "no-referrer"
    assert f'href="{url}"' in Client().get(checkout).text


def test_a_session_takes_an_apps_address_and_no_script(world):
    def create(url):
        session = {"amount": 5000, "country": "CI", "return_url": url}
        return world.api.post("/v1/checkout-sessions", session).status_code

    assert (create("myshop://paid"), create("javascript://%0Aalert(1)")) == (201, 400)


@pytest.mark.parametrize(
    "url",
    [
        "javascript:alert(1)",
        "JaVaScRiPt://shop.example/%0Aalert(1)",
        "java\tscript://%0Aalert(1)",
        "\x01javascript://%0Aalert(1)",
        "java\u200bscript://%0Aalert(1)",
        "vbscript://x",
        "data:text/html,<script>alert(1)</script>",
        "data://text/html,x",
        "blob:https://shop.example/1",
        "feed:javascript:alert(1)",
        "view-source://shop.example",
        "file:///etc/hosts",
        "intent://paid#Intent;scheme=myshop;end",
        "tel://*144*1#",
        "ftp://shop.example/",
        "htps://shop.example/",
        "https:/shop.example",
        "https://",
        "shop.example:8080/paid",
        "//shop.example",
        "C:/paid",
        "myshop://paid\r\nSet-Cookie:a=b",
        "myshop://paid now",
        "myshop://\x1b[2J",
        "myshop://[paid",
    ],
)
def test_what_is_neither_a_page_nor_an_app_is_refused(url):
    with pytest.raises(ValidationError, match="myshop://paid"):
        check_return_url(url)
