from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import permission_required
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse

from orchestrator.console.scope import Scope, toolbar

View = Callable[..., HttpResponse]


def staff_view(permission: str) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        return admin.site.admin_view(permission_required(permission, raise_exception=True)(view))

    return decorate


def page(request: HttpRequest, name: str, title: str, scope: Scope, **context: Any) -> HttpResponse:
    context = {**admin.site.each_context(request), **toolbar(scope), "title": title, **context}
    return TemplateResponse(request, f"admin/console/{name}.html", context)
