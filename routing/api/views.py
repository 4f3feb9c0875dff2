"""Discovery. It needs no key, and its replies have no envelope."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSet

from foundation.api.envelope import error_schemas
from foundation.api.fields import read_query
from foundation.text import suggestion
from merchants.api.authentication import api_key
from routing.api.authentication import table_for
from routing.api.serializers import CountrySerializer, DiscoveryQuery, MethodQuery, MethodSerializer
from routing.countries import COUNTRIES, GLOBAL, country_name, legal_currencies
from routing.live.discovery import Offer, merchant_offers, public_offers
from routing.models import PayinMethod

CODE = OpenApiParameter("code", str, "path")


class DiscoveryViewSet(ViewSet):
    permission_classes = [AllowAny]
    lookup_field = "code"

    def offers(self, query: dict[str, Any]) -> list[Offer]:
        table = table_for(self.request)
        amount, currency = query.get("amount"), query.get("currency", "")
        if self.request.auth is None:
            return [each for each in public_offers(table) if _takes(each.method, amount, currency)]
        return merchant_offers(table, key=api_key(self.request), amount=amount, currency=currency)


class CountryViewSet(DiscoveryViewSet):
    @extend_schema(
        summary="List the countries that have a method of their own",
        parameters=[DiscoveryQuery],
        responses={200: CountrySerializer(many=True), **error_schemas(400, 401)},
    )
    def list(self, request: Request) -> Response:
        offers = self.offers(read_query(request, DiscoveryQuery))
        served = sorted({offer.method.country_code for offer in offers} & COUNTRIES)
        return Response([_country(code, offers) for code in served])

    @extend_schema(
        summary="Read a country's methods, global ones included",
        parameters=[CODE, DiscoveryQuery],
        responses={200: CountrySerializer, **error_schemas(400, 401, 404)},
    )
    def retrieve(self, request: Request, code: str) -> Response:
        code = code.strip().upper()
        if code not in COUNTRIES:
            raise NotFound("Not a two-letter country code, such as CI.")
        return Response(_country(code, self.offers(read_query(request, DiscoveryQuery))))


class PayinMethodViewSet(DiscoveryViewSet):
    @extend_schema(
        summary="List methods",
        parameters=[MethodQuery],
        responses={200: MethodSerializer(many=True), **error_schemas(400, 401)},
    )
    def list(self, request: Request) -> Response:
        query = read_query(request, MethodQuery)
        offers = self.offers(query)
        if "country" in query:
            offers = _in_country(query["country"], offers)
        return Response(MethodSerializer(offers, many=True).data)

    @extend_schema(
        summary="Read a method",
        parameters=[CODE, DiscoveryQuery],
        responses={200: MethodSerializer, **error_schemas(400, 401, 404)},
    )
    def retrieve(self, request: Request, code: str) -> Response:
        code = code.strip().upper()
        offers = {
            each.method.code: each for each in self.offers(read_query(request, DiscoveryQuery))
        }
        if code not in offers:
            raise NotFound(f"That method is unknown or unavailable.{suggestion(code, offers)}")
        return Response(MethodSerializer(offers[code]).data)


def _takes(method: PayinMethod, amount: int | None, currency: str) -> bool:
    if currency and method.currencies is not None and currency not in method.currencies:
        return False
    # As in routing, a limit stated in CDF says nothing about an amount in USD.
    if amount is None or (currency and method.currency not in ("", currency)):
        return True
    return (method.min_amount or 0) <= amount <= (method.max_amount or amount)


def _in_country(country: str | list[str], offers: list[Offer]) -> list[Offer]:
    wanted = {GLOBAL, *([country] if isinstance(country, str) else country)}
    return [offer for offer in offers if offer.method.country_code in wanted]


def _country(code: str, offers: list[Offer]) -> dict[str, Any]:
    country = {
        "country": code,
        "name": country_name(code),
        "currency": next(iter(legal_currencies(code)), None),
        "payment_methods": _in_country(code, offers),
    }
    return CountrySerializer(country).data
