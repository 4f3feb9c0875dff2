import pytest
from django.test import RequestFactory

from foundation.client_address import client_address

PEER = "192.0.2.1"


@pytest.mark.parametrize(
    ("proxies", "forwarded", "expected"),
    [
        (0, "203.0.113.9", PEER),
        (1, "203.0.113.9", "203.0.113.9"),
        (1, "198.51.100.7, 203.0.113.9", "203.0.113.9"),
        (2, "198.51.100.7,203.0.113.9 , 192.0.2.2", "203.0.113.9"),
        (2, "203.0.113.9", PEER),
        (1, "", PEER),
        (1, "198.51.100.7, unknown", PEER),
        (1, "203.0.113.9:51234", "203.0.113.9"),
        (1, "[2001:DB8:0::1]:443", "2001:db8::1"),
        (1, "2001:db8::1%eth0", "2001:db8::1"),
        (1, "::ffff:203.0.113.9", "203.0.113.9"),
    ],
)
def test_only_what_a_trusted_proxy_wrote_is_believed(settings, proxies, forwarded, expected):
    settings.TRUSTED_PROXY_COUNT = proxies
    request = RequestFactory().get("/", REMOTE_ADDR=PEER, HTTP_X_FORWARDED_FOR=forwarded)

    assert client_address(request) == expected


def test_a_peer_without_an_address_still_gets_one_to_be_counted_under():
    assert client_address(RequestFactory().get("/", REMOTE_ADDR="")) == "0.0.0.0"
