"""Who may open a page, and whose rows it shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from merchants.models import Environment, Member, Merchant

View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Scope:
    """The merchant and environment in the URL, and the member who is looking."""

    member: Member
    environment: str

    @property
    def merchant(self) -> Merchant:
        return self.member.merchant

    @property
    def merchant_id(self) -> str:
        return self.member.merchant_id

    @property
    def own(self) -> dict[str, str]:
        """The filter for its rows."""
        return {"merchant_id": self.merchant_id, "environment": self.environment}

    def url(self, name: str, *args: Any) -> str:
        return reverse(f"dashboard:{name}", args=[self.merchant_id, self.environment, *args])


def memberships(user: Any) -> QuerySet[Member]:
    usable = Member.objects.filter(user=user.pk, user__is_staff=False, merchant__is_active=True)
    return usable.select_related("merchant", "user").order_by("merchant__name", "pk")


def for_members(view: View) -> View:
    @never_cache
    @sensitive_post_parameters()
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> Any:
        if not request.user.is_authenticated or not memberships(request.user).exists():
            return redirect_to_login(request.get_full_path(), reverse("dashboard:login"))
        return view(request, **arguments)

    return guarded


def in_scope(view: View, *, changes: bool) -> View:
    """Gives `view` its scope. Only a manager may post, or open a page that `changes` things."""

    @for_members
    @wraps(view)
    def scoped(request: HttpRequest, merchant_id: str, environment: str, **ids: Any) -> Any:
        member = memberships(request.user).filter(merchant=merchant_id).first()
        if member is None or environment not in Environment.values:
            return _not_found(request, None)
        scope = Scope(member, environment)
        if (changes or request.method not in ("GET", "HEAD")) and not member.may_change:
            problem = _("Your access is read-only. A manager can make this change.")
            return _refuse(request, scope, _("Not allowed"), problem, 403)
        try:
            return view(request, scope, **ids)
        except Http404:
            return _not_found(request, scope)

    return scoped


def _not_found(request: HttpRequest, scope: Scope | None) -> HttpResponse:
    problem = _("There is no such page for this merchant in this environment.")
    return _refuse(request, scope, _("Not found"), problem, 404)


def _refuse(
    request: HttpRequest, scope: Scope | None, title: str, problem: str, status: int
) -> HttpResponse:
    context = {"scope": scope, "title": title, "problem": problem}
    return render(request, "dashboard/problem.html", context, status=status)
