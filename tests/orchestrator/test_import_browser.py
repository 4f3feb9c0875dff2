from playwright.sync_api import expect

from tests.support.world import BODY

# A method that no other test of the shared demo uses.
METHOD = "PAYIN_MOOV_CI"


def test_an_operator_exports_the_routes_edits_them_and_imports_them(demo, page):
    def chosen():
        body = BODY | {"payment_method": METHOD, "customer": {"phone": "+2250100000001"}}
        return demo.api("routing/preview", body)["provider"]

    def preview(content):
        file = {"name": "routes.csv", "mimeType": "text/csv", "buffer": content}
        page.get_by_label("CSV or XLSX file").set_input_files(file)
        page.get_by_role("button", name="Preview").click()

    page.goto(f"{demo.info['url']}/admin/routing/providerroute/?q={METHOD}")
    page.get_by_label("Username").fill(demo.info["admin_username"])
    page.get_by_label("Password").fill(demo.info["admin_password"])
    page.get_by_role("button", name="Log in").click()
    page.locator("a", has_text="Export all").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel (XLSX)").click()
    page.get_by_role("link", name="Import").click()

    edited = f"Méthode;Fournisseur;Code fournisseur;Priorité;Actif\n{METHOD};PaiementPro;FLOOZ;"
    preview(f"{edited}premier;non".encode("cp1252"))
    expect(page.get_by_text("Row 2, priority: “premier” is not a whole number")).to_be_visible()
    preview(f"{edited}1,0;non".encode("cp1252"))
    expect(page.get_by_role("cell", name="is_active yes → no")).to_have_count(2)
    assert chosen() == "paiementpro"
    page.get_by_role("button", name="Apply these changes").click()
    expect(page.get_by_text("Imported: 0 new, 2 changed")).to_be_visible()
    assert chosen() != "paiementpro"

    page.get_by_role("link", name="Import").click()
    preview(download.value.path().read_bytes())
    page.get_by_role("button", name="Apply these changes").click()
    expect(page.get_by_text("Imported: 0 new, 2 changed")).to_be_visible()
    assert chosen() == "paiementpro"
