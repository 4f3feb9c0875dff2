"""A NUL or a terminal escape in the catalogue is refused, by a message that is safe to print."""

import io
import json

import pytest
from django.core.management import CommandError, call_command

from routing.models import PayinMethod, ProviderRoute
from tests.support.forms import form_on

METHOD = {"code": "PAYIN_WAVE_ML", "name": "Wave Mali"}
ROUTE = {"payin_method": ["PAYIN_WAVE_ML"], "provider": "hub2", "provider_method_code": "wave"}
HIDDEN = ROUTE | {"payin_method": ["PAYIN_MTN_CI"], "provider_method_code": "mtn\u200b"}
CONTROLS = ["\x00", "\x1b[2J", "\x9b2J", "\x7f", "\r", "\ud800"]


def refusal(*command):
    with pytest.raises(CommandError) as raised:
        call_command(*command, verbosity=0)
    assert str(raised.value).replace("\n", "").isprintable()
    assert not PayinMethod.objects.filter(code="PAYIN_WAVE_ML").exists()
    return str(raised.value)


@pytest.mark.parametrize(
    ("model", "field", "named"),
    [
        ("providers.provider", "name", "Row 1 (providers.provider other)"),
        ("routing.payinmethod", "name", "Row 2 (routing.payinmethod PAYIN_WAVE_ML)"),
        ("routing.payinmethod", "code", "Row 2 (routing.payinmethod a"),
        ("routing.providerroute", "note", "Row 3 (routing.providerroute PAYIN_WAVE_ML hub2)"),
        ("routing.providerroute", "payin_method", "Row 3 (routing.providerroute a"),
        ("merchants.merchant", "name", "Row 4 (merchants.merchant mer_1)"),
    ],
)
def test_a_fixtures_row_and_field_are_named(catalogue, tmp_path, model, field, named):
    rows = [
        {"model": "providers.provider", "pk": "other", "fields": {"name": "Other"}},
        {"model": "routing.payinmethod", "fields": dict(METHOD)},
        {"model": "routing.providerroute", "fields": dict(ROUTE)},
        {"model": "merchants.merchant", "pk": "mer_1", "fields": {"name": "Shop"}},
    ]
    [fields] = [row["fields"] for row in rows if row["model"] == model]

    for control in CONTROLS:
        fields[field] = [f"a{control}b"] if field == "payin_method" else f"a{control}b"
        (tmp_path / "extra.json").write_text(json.dumps(rows))

        message = refusal("loaddata", tmp_path / "extra.json")

        assert named in message
        assert f"{field}: It holds a control character" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[{"model": "routing.payinmethod", "fields": {"name": "\x1b[2J"}}]', "Row 1 ("),
        ('[{"model": "routing.payinmethod", "fields": {"\\u001b[2J": 1}}]', "Row 1 ("),
        ('[{"model": "\\u001b[2J", "fields": {}}]', "Row 1 (\\x1b[2J)"),
        ('[{"model": "routing.payinmethod"}]', "Row 1 must be an object"),
        (
            json.dumps([{"model": "routing.providerroute", "fields": HIDDEN}]),
            "provider_method_code: It holds a line break or a hidden character",
        ),
        ("[7]", "Row 1 must be an object"),
        ('{"model": "routing.payinmethod"}', "a list of rows"),
    ],
)
def test_a_misshapen_fixture_is_located(catalogue, tmp_path, text, cause):
    (tmp_path / "extra.json").write_text(text)

    assert cause in refusal("loaddata", tmp_path / "extra.json")


def test_another_fixture_format_is_checked_too(catalogue, tmp_path):
    row = {"model": "routing.payinmethod", "fields": METHOD | {"name": "\x1b[2J"}}
    (tmp_path / "extra.jsonl").write_text(json.dumps(row))

    assert "PAYIN_WAVE_ML: name: It holds" in refusal("loaddata", tmp_path / "extra.jsonl")


@pytest.mark.parametrize("control", CONTROLS[:4])
def test_a_sheets_row_and_column_are_named(catalogue, tmp_path, control):
    rows = f"code,name\nPAYIN_WAVE_ML,Wave{control}Mali\nPAYIN_{control}_ML,Wave\n"
    (tmp_path / "methods.csv").write_text(rows)

    message = refusal("import_methods", tmp_path / "methods.csv")

    assert "Row 2, name: It holds a control character" in message
    assert "Row 3, code:" in message


def test_admin_cannot_store_what_a_fixture_could_not_load(staff):
    url = "/admin/providers/provider/hub2/change/"

    reply = staff.post(url, form_on(staff.get(url)) | {"name": "Hub\x1b[2J"})

    assert "It holds a control character" in reply.text


def test_a_sheets_numbers_are_read_in_any_scripts_digits(catalogue, tmp_path):
    header = "method,provider,provider_method_code,priority,max_amount,is_active"
    row = "PAYIN_ORANGE_CI,hub2,orange,\u0667,\u06f5\u06f0 \u06f0\u06f0\u06f0,\u0660"
    (tmp_path / "routes.csv").write_text(f"{header}\n{row}\n")

    call_command("import_routes", tmp_path / "routes.csv", stdout=io.StringIO())

    route = ProviderRoute.objects.get_by_natural_key("PAYIN_ORANGE_CI", "hub2", "sandbox")
    assert (route.priority, route.max_amount, route.is_active) == (7, 50_000, False)
