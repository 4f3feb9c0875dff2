"""Import and export, for the lists of methods and of routes."""

import base64
import zlib
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.admin import ModelAdmin
from unfold.decorators import action

from foundation.sheets.downloads import as_attachment, download
from foundation.sheets.reading import read_file
from foundation.sheets.refusals import MAX_BYTES, MAX_ROWS, MEGABYTE, SheetError
from routing.catalogue.sheets.fixture import table_as_fixture
from routing.catalogue.sheets.importing import StalePreview, apply_import, preview_import
from routing.catalogue.sheets.layout import Layout

# The file waits in the session: it may be larger than a form's fields are allowed to be.
PENDING = "pending_import"
SHOWN_PROBLEMS = 200
FIXTURE_MODELS = [
    ("providers", "provider"),
    ("routing", "payinmethod"),
    ("routing", "providerroute"),
]


class UploadForm(forms.Form):
    file = forms.FileField(allow_empty_file=True)


class SheetAdmin(ModelAdmin):
    layout: type[Layout]
    import_title: Any
    actions = ["selected_as_xlsx", "selected_as_csv"]
    actions_list = [
        "import_sheet",
        {
            "title": gettext_lazy("Export all"),
            "icon": "download",
            "items": ["export_xlsx", "export_csv", "export_fixture"],
        },
    ]

    def has_import_permission(self, request: HttpRequest) -> bool:
        return self.has_add_permission(request) and self.has_change_permission(request)

    def has_fixture_permission(self, request: HttpRequest) -> bool:
        return all(
            any(request.user.has_perm(f"{app}.{verb}_{model}") for verb in ("view", "change"))
            for app, model in FIXTURE_MODELS
        )

    @action(description=gettext_lazy("Excel (XLSX)"), url_path="export-xlsx", permissions=["view"])
    def export_xlsx(self, request: HttpRequest) -> HttpResponseBase:
        return self._export(self.model.objects.all(), "xlsx")

    @action(description=gettext_lazy("CSV"), url_path="export-csv", permissions=["view"])
    def export_csv(self, request: HttpRequest) -> HttpResponseBase:
        return self._export(self.model.objects.all(), "csv")

    @action(
        description=gettext_lazy("Fixture (JSON)"),
        url_path="export-fixture",
        permissions=["fixture"],
    )
    def export_fixture(self, request: HttpRequest) -> HttpResponseBase:
        response = HttpResponse(table_as_fixture(), "application/json")
        return as_attachment(response, "routing-table", "json")

    @admin.action(description=gettext_lazy("Export selected as Excel (XLSX)"), permissions=["view"])
    def selected_as_xlsx(self, request: HttpRequest, queryset: Any) -> Any:
        return self._export(queryset, "xlsx")

    @admin.action(description=gettext_lazy("Export selected as CSV"), permissions=["view"])
    def selected_as_csv(self, request: HttpRequest, queryset: Any) -> Any:
        return self._export(queryset, "csv")

    def _export(self, records: Any, format: str) -> HttpResponseBase:
        header = [column.name for column in self.layout.columns]
        return download(self.layout.name, format, header, self.layout.export(records))

    @action(
        description=gettext_lazy("Import"), url_path="import", icon="upload", permissions=["import"]
    )
    def import_sheet(self, request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return self._page(request)
        try:
            return self._apply(request) if "digest" in request.POST else self._upload(request)
        except SheetError as error:
            hidden = len(error.args[SHOWN_PROBLEMS:])
            return self._page(request, problems=error.args[:SHOWN_PROBLEMS], hidden=hidden)

    def _upload(self, request: HttpRequest) -> HttpResponse:
        request.session.pop(PENDING, None)
        form = UploadForm(request.POST, request.FILES)
        if not form.is_valid():
            raise SheetError(_("Choose a CSV or XLSX file."))
        file = form.cleaned_data["file"]
        return self._preview(request, read_file(file), file.name)

    def _preview(
        self, request: HttpRequest, content: bytes, filename: str, stale: str = ""
    ) -> HttpResponse:
        plan = preview_import(layout=self.layout, content=content)
        if plan.changes:
            packed = base64.b64encode(zlib.compress(content)).decode()
            request.session[PENDING] = [self.layout.name, plan.digest, filename, packed]
        return self._page(request, plan=plan, filename=filename, stale=stale)

    def _apply(self, request: HttpRequest) -> HttpResponse:
        pending = request.session.get(PENDING, [])
        if pending[:2] != [self.layout.name, request.POST["digest"]]:
            problem = _("That preview was already applied, or a newer one replaced it.")
            self.message_user(request, problem, messages.WARNING)
            return redirect(request.path)
        digest, filename, packed = request.session.pop(PENDING)[1:]
        content = zlib.decompress(base64.b64decode(packed))
        try:
            plan = apply_import(
                layout=self.layout,
                content=content,
                filename=filename,
                user=request.user,
                previewed=digest,
            )
        except StalePreview as error:
            return self._preview(request, content, filename, stale=str(error))
        done = _("Imported: %(added)d new, %(changed)d changed. It applies from the next payment.")
        self.message_user(
            request, done % {"added": plan.added, "changed": plan.changed}, messages.SUCCESS
        )
        return redirect(f"admin:routing_{self.opts.model_name}_changelist")

    def _page(self, request: HttpRequest, **shown: Any) -> HttpResponse:
        context = {
            **self.admin_site.each_context(request),
            "title": self.import_title,
            "opts": self.opts,
            "sheet": self.layout.name,
            "required": [column.name for column in self.layout.columns if column.required],
            "optional": [column.name for column in self.layout.columns if not column.required],
            "megabytes": MAX_BYTES // MEGABYTE,
            "max_rows": MAX_ROWS,
            **shown,
        }
        return TemplateResponse(request, "admin/routing/import.html", context)
