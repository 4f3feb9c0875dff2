import io
import json
from datetime import time

import pytest
from django.contrib.auth.models import Permission, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from providers.models import Provider
from routing.catalogue.changes import revert_changes
from routing.models import PayinMethod, ProviderRoute

ROUTES, METHODS = "/admin/routing/providerroute/", "/admin/routing/payinmethod/"
HEADER = "method,provider,provider_method_code,priority"
HUB2_FIRST = f"""{HEADER},environment
PAYIN_ORANGE_CI,hub2,orange,1,sandbox
PAYIN_ORANGE_CI,paiementpro,OMCIV2,3,sandbox
"""
LAST_ROUTE_OFF = f"{HEADER},is_active\nPAYIN_AIRTEL_ZM,pawapay,AIRTEL_OAPI_ZMB,1,non\n"
ORANGE = ProviderRoute.objects.filter(payin_method__code="PAYIN_ORANGE_CI")


@pytest.fixture
def run(catalogue, tmp_path):
    def run(text, *options, command="import_routes", encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding)
        output = io.StringIO()
        call_command(command, tmp_path / "table.csv", *options, stdout=output, stderr=output)
        return output.getvalue()

    return run


@pytest.fixture
def operator(catalogue):
    client = Client()
    client.user = User.objects.create_superuser("operator")
    client.force_login(client.user)
    return client


def table():
    return [
        list(rows.values())
        for model in (PayinMethod, ProviderRoute)
        for rows in (model.objects, model.history)
    ]


def upload(client, content, page=ROUTES):
    content = content.encode() if isinstance(content, str) else content
    return client.post(f"{page}import/", {"file": SimpleUploadedFile("mai.csv", content)})


def apply(client, preview, page=ROUTES):
    return client.post(f"{page}import/", {"digest": preview.context["plan"].digest}, follow=True)


def test_an_import_is_previewed_binds_the_next_payment_and_can_be_reverted(world, staff):
    before = table()
    # Larger than a form's fields may be.
    preview = upload(staff, HUB2_FIRST + (" " * 999 + "\n") * 300)

    assert "<del>3</del> → <ins>1</ins>" in preview.text
    assert table() == before
    assert world.preview()["provider"] == "paiementpro"

    assert "Imported: 0 new, 2 changed" in apply(staff, preview).text
    assert world.read(world.pay())["provider"] == "hub2"
    assert "already applied" in apply(staff, preview).text
    changes = ProviderRoute.history.filter(history_user=staff.user)
    assert [each.history_change_reason for each in changes] == ["Import of mai.csv"] * 2

    revert_changes(changes)
    assert table()[2] == before[2]


def test_only_the_latest_preview_of_an_unchanged_table_is_applied(operator):
    replaced, preview = upload(operator, LAST_ROUTE_OFF), upload(operator, HUB2_FIRST)
    ORANGE.filter(provider="pawapay").update(priority=1)
    before = table()

    assert "a newer one replaced it" in apply(operator, replaced).text
    again = apply(operator, preview)

    assert "The table changed after the preview" in again.text
    assert "hub2, pawapay share priority 1" in again.text
    assert table() == before
    assert "Imported" in apply(operator, again).text


def test_leaving_a_method_with_no_route_is_warned_of(operator, run):
    preview = upload(operator, LAST_ROUTE_OFF)

    assert "PAYIN_AIRTEL_ZM (production)" in preview.text
    assert "Import anyway" in preview.text
    assert "leaves PAYIN_AIRTEL_ZM with no route in sandbox" in run(LAST_ROUTE_OFF, "--dry-run")


def test_a_preview_lapses_when_it_would_now_strand_a_method(operator):
    text = f"{HEADER},is_active\nPAYIN_ORANGE_CI,hub2,orange,3,no\n"
    preview = upload(operator, text)
    Provider.objects.exclude(pk="hub2").update(status="disabled")

    assert "Import anyway" in apply(operator, preview).text
    assert not ORANGE.filter(provider="hub2", is_active=False).exists()


def test_a_messy_french_file_does_what_the_clean_one_does(run):
    clean = f"""{HEADER},environment,is_active,note
PAYIN_ORANGE_CI,paiementpro,OMCIV2,7,sandbox,false,Coût élevé
"""
    messy = """Routes de mai

 Méthode ;FOURNISSEUR;Code fournisseur;Priorité;Environnement;Actif;Remarque
;;;;;;
payin_orange_ci ; PaiementPro;omciv2;7,0;Bac à sable;NON; Coût élevé
"""
    before = table()
    expected = run(clean, "--dry-run").splitlines()[0]
    assert table() == before

    assert expected.replace("Row 2", "Row 5") in run(messy, encoding="cp1252")
    assert "0 changed, 1 unchanged" in run(clean)


def test_what_the_file_leaves_out_is_left_alone(run):
    User.objects.create(username="ops")
    ORANGE.filter(provider="hub2").update(note="Kept", is_active=False, min_amount=5)
    others = list(ProviderRoute.objects.exclude(provider="hub2").values())

    output = run(
        f"{HEADER},min_amount,Owner\nPAYIN_ORANGE_CI,hub2,orange,8,,x\nPAYIN_AIRTEL_ZM,hub2,airtel,2\n",
        "--user=ops",
    )

    assert "2 new, 2 changed" in output
    assert "ignored: Owner" in output
    fields = ORANGE.filter(provider="hub2").values_list(
        "priority", "note", "is_active", "min_amount"
    )
    assert list(fields) == [(8, "Kept", False, None)] * 2
    assert list(ProviderRoute.objects.exclude(provider="hub2").values()) == others
    kinds = ProviderRoute.history.filter(history_user__username="ops").values_list("history_type")
    assert sorted(kinds) == [("+",), ("+",), ("~",), ("~",)]


def test_every_bad_row_is_named_and_nothing_is_imported(run):
    rows = {
        "PAYIN_ORANGE_CI,hub2,orange,9": None,
        "PAYIN_ORANGE_CI,hub2,orange,8,sandbox": ": PAYIN_ORANGE_CI → hub2 (sandbox) is already",
        "PAYIN_ORAGNE_CI,hub2,orange,1": ", method: There is no method “PAYIN_ORAGNE_CI”. Did you",
        "PAYIN_MTN_CI,pawapai,x,1": ", provider: There is no provider “pawapai”. Did you",
        "PAYIN_MTN_CI,hub2,,1": ", provider_method_code: It is empty",
        "PAYIN_MTN_CI,wave,x,first": ", priority: “first” is not a whole number",
        "PAYIN_MTN_CI,stripe,x,0": ", priority: Ensure this value is greater",
        "PAYIN_MTN_CI,adyen,x,1,staging": ", environment: “staging” is not one of",
        "PAYIN_MTN_CI,mollie,x,1,,maybe": ", is_active: “maybe” is neither",
        "PAYIN_MTN_CI,square,x,1,,,USD": ", currencies: The method does not take USD",
        "PAYIN_MTN_CI,paypal,x\0,1": ", provider_method_code: It holds a control character",
        "PAYIN_MTN_CI,mpesa,x,1,,,,a b": ", account_label: Enter a valid",
    }
    before = table()

    with pytest.raises(CommandError, match="Nothing was imported") as refusal:
        run("\n".join([f"{HEADER},environment,is_active,currencies,account_label", *rows]))

    expected = [f"Row {n}{cause}" for n, cause in enumerate(rows.values(), start=2) if cause]
    for problem, start in zip(str(refusal.value).splitlines()[1:], expected, strict=True):
        assert problem.startswith(start)
    assert table() == before


def test_methods_are_imported_by_the_same_rules(run):
    text = "Code;Nom;Type;Devise\npayin_wave_ml;Wave Mali;Portefeuille\nPAYIN_MTN_CI;MoMo\n"

    with pytest.raises(CommandError, match=r"Row 4, code: XX is not.*\nRow 5, currency: .*cannot"):
        run(text + "PAYIN_A_XX;A\nPAYIN_ORANGE_CI;Orange;;EUR\n", command="import_methods")
    output = run(text, command="import_methods")

    assert "PAYIN_WAVE_ML is on but has no route" in output
    methods = PayinMethod.objects.filter(code__in=["PAYIN_WAVE_ML", "PAYIN_MTN_CI"])
    assert list(methods.values_list("name", "type", "currency")) == [
        ("MoMo", "mobile_money", "XOF"),
        ("Wave Mali", "wallet", "XOF"),
    ]


@pytest.mark.system
@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_an_export_imports_with_no_change_and_restores_every_field(operator, format):
    odd = {
        "account_label": "-b",
        "note": "=1+1;@é",
        "provider_method_code": "007",
        "max_amount": 999_999_999_999,
        "currencies": "XOF",
        "whole_unit_currencies": "XOF",
        "flow": "otp",
        "available_from": time(22),
        "available_until": time(6, 30),
        "is_active": False,
    }
    ORANGE.filter(provider="hub2").update(**odd)
    ORANGE.filter(provider="pawapay").update(note=" spaces\r\nand lines ")
    PayinMethod.objects.filter(code="PAYIN_MTN_CI").update(name="+225 MoMo")

    for page in (METHODS, ROUTES):
        content = operator.get(f"{page}export-{format}/").getvalue()
        with CaptureQueriesContext(connection) as queries:
            assert "already matches this file" in upload(operator, content, page).text
        assert len(queries) < 30

    ORANGE.filter(provider="hub2").delete()
    apply(operator, upload(operator, content))
    assert list(ORANGE.filter(provider="hub2").values(*odd)) == [odd] * 2


def test_the_exported_fixture_rebuilds_the_table(operator, tmp_path):
    # A small table, because loaddata checks each row with queries of its own.
    others = PayinMethod.objects.exclude(country_code__in=["CI", "GLOBAL"])
    ProviderRoute.objects.filter(payin_method__in=others)._raw_delete("default")
    others._raw_delete("default")
    ORANGE.filter(provider="hub2").update(
        note="Été", available_from=time(8), available_until=time(9)
    )
    path = tmp_path / "TABLE.JSON"
    call_command("export_fixture", path, stdout=io.StringIO())
    exported = json.loads(path.read_bytes())
    assert operator.get(f"{ROUTES}export-fixture/").json() == exported

    PayinMethod.objects.filter(code__in=["PAYIN_ORANGE_CI", "PAYIN_PAYPAL_GLOBAL"]).delete()
    Provider.objects.filter(pk="paypal").delete()
    call_command("loaddata", path, verbosity=0)

    assert operator.get(f"{ROUTES}export-fixture/").json() == exported
    assert ORANGE.get(provider="hub2", environment="sandbox").note == "Été"


def test_a_viewer_exports_but_cannot_import(operator):
    operator.user.user_permissions.set(Permission.objects.filter(codename="view_providerroute"))
    User.objects.update(is_superuser=False)
    selected = {"action": "selected_as_csv", "_selected_action": [ORANGE.first().pk]}

    assert len(operator.post(ROUTES, selected).getvalue().splitlines()) == 2
    assert upload(operator, HUB2_FIRST).status_code == 403
    for page in (f"{METHODS}export-csv/", f"{ROUTES}export-fixture/"):
        assert operator.get(page).status_code == 403


def test_a_file_with_problems_shows_them_as_text(operator):
    assert (
        "Row 2, method: There is no method “&lt;B&gt;”"
        in upload(operator, f"{HEADER}\n<b>,hub2,x,1").text
    )
    assert "larger than 2 MB" in upload(operator, "x" * 3_000_000).text
    assert "Choose a CSV or XLSX file" in operator.post(f"{ROUTES}import/").text
