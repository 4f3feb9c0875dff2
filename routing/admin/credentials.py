"""Adds to the credential's admin a page that compares the account with our routes."""

from collections import Counter
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _
from unfold.decorators import action

from providers.admin import ProviderCredentialAdmin
from providers.models import ProviderCredential
from routing.catalogue.accounts import readings
from routing.catalogue.accounts.comparison import compare
from routing.models import AccountReading

PAGE = "admin:providers_providercredential_configuration"

admin.site.unregister(ProviderCredential)


@admin.register(ProviderCredential)
class ComparedCredentialAdmin(ProviderCredentialAdmin):
    actions = ["read_configuration"]
    actions_detail = ["configuration"]

    @admin.action(description=_("Read the active configuration"), permissions=["change"])
    def read_configuration(self, request: HttpRequest, queryset: Any) -> HttpResponse | None:
        chosen, able = list(queryset[:2]), readings.readable_providers()
        if len(chosen) != 1 or chosen[0].provider_id not in able:
            providers = gettext(" or ").join(able)
            self.message_user(
                request,
                _("Select one account at {providers}.").format(providers=providers),
                "error",
            )
            return None
        readings.request_reading(credential=chosen[0])
        return redirect(PAGE, chosen[0].pk)

    def has_configuration_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        credential = self.get_object(request, object_id)
        is_readable = credential and credential.provider_id in readings.readable_providers()
        return bool(is_readable) and self.has_view_permission(request, credential)

    @action(description=_("Active configuration"), permissions=["configuration"])
    def configuration(self, request: HttpRequest, object_id: str) -> HttpResponse:
        credential = self.get_object(request, object_id)
        may_change = self.has_change_permission(request, credential)
        if request.method == "POST":
            if not may_change:
                raise PermissionDenied
            try:
                self._take_step(request, credential)
            except readings.CannotApply as error:
                self.message_user(
                    request, _("Nothing was changed. {cause}").format(cause=error), messages.ERROR
                )
            return redirect(PAGE, credential.pk)
        own = AccountReading.objects.filter(credential=credential)
        reading = own.current().order_by("pk").last()
        lines = compare(reading) if reading and reading.read_at and not reading.error else None
        context = {
            **self.admin_site.each_context(request),
            "title": gettext("Active configuration"),
            "opts": self.opts,
            "original": credential,
            "may_change": may_change,
            "reading": reading,
            "applied": own.applied().first(),
            "is_outdated": reading is None and own.exists(),
            "lines": lines,
            "totals": list(Counter(line.verdict for line in lines or ()).items()),
        }
        return TemplateResponse(request, "admin/routing/account_configuration.html", context)

    def _take_step(self, request: HttpRequest, credential: ProviderCredential) -> None:
        step, seen = request.POST.get("step"), request.POST.get("reading", "")
        if step == "read":
            readings.request_reading(credential=credential)
            return
        if step == "apply" and seen.isdecimal() and len(seen) < 19:
            readings.apply_reading(credential=credential, reading_id=int(seen), user=request.user)
            done = gettext_noop("The active configuration now binds this account's routes.")
        elif step == "stop":
            readings.stop_applying(credential=credential)
            done = gettext_noop("The active configuration no longer binds this account's routes.")
        else:
            raise BadRequest("The step must be read, stop, or apply with a reading.")
        self.log_change(request, credential, done)
        self.message_user(request, gettext(done), messages.SUCCESS)
