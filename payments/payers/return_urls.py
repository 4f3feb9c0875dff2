"""Where a payer goes back to: a shop's page, or its app."""

import re
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.http import HttpResponse
from django.utils.encoding import iri_to_uri

# With a slash, as in myshop://paid or com.example.shop:/paid. So shop.example:8080 is not one,
# and nor is a scheme that wraps another address.
APP_URL = re.compile(r"([a-z][a-z0-9+.-]+):/\S*", re.ASCII | re.IGNORECASE)
NOT_AN_APP = re.compile(
    r"""
    (java|vb|live|ecma|j)script | mocha | data | blob                    # run as the page
    | file | filesystem | content | about | view-source | jar | mhtml | resource | res
    | (chrome|moz|safari-web|ms-browser)-extension | chrome | edge       # the device's own
    | intent | search-ms | ms-.* | tel | telprompt | sms | smsto | mailto  # act for the payer
    | s?ftps? | smb | wss?
    | h+t+p*s* | t+ps?                                                   # http, misspelt
    """,
    re.VERBOSE | re.IGNORECASE,
)
PROBLEM = "Enter a valid URL: http, https or your app's own scheme, as in myshop://paid."


def check_return_url(url: str) -> None:
    app = APP_URL.fullmatch(url)
    if app is None or NOT_AN_APP.fullmatch(app[1]) or not url.isprintable():
        URLValidator(schemes=["http", "https"], message=PROBLEM)(url)
    try:
        urlsplit(url)
    except ValueError:
        raise ValidationError(PROBLEM) from None


def redirect_to_shop(url: str) -> HttpResponse:
    """To an address that passed `check_return_url`. Django's own redirect refuses an app's."""
    return HttpResponse(status=303, headers={"Location": iri_to_uri(url)})
