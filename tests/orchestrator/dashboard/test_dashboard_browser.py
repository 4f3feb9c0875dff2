"""The demo shop's manager, on the shared demo."""

from playwright.sync_api import expect

from tests.support.world import BODY

SAMPLE = BODY | {"amount": 4321, "payment_method": "PAYIN_WAVE_CI"}


def test_a_merchant_finds_a_payment_then_tests_publishes_and_rolls_back_a_rule(demo, page):
    def click(name, role="link"):
        page.get_by_role(role, name=name, exact=True).click()

    def chosen():
        return demo.api("routing/preview", SAMPLE)["provider"]

    payment, usual = demo.pay(reference="Order 1042"), chosen()
    assert usual != "hub2"
    assert demo.info["dashboard_password"] in demo.log.read_text()
    page.goto(f"{demo.info['url']}/dashboard/")
    page.get_by_label("Username").fill(demo.info["dashboard_username"])
    page.get_by_label("Password").fill(demo.info["dashboard_password"])
    click("Log in", "button")
    expect(page.get_by_text("Sandbox: test payments")).to_be_visible()
    page.get_by_label("Search").fill("Order 1042")
    click("Filter", "button")
    click(payment["id"])
    expect(page.get_by_role("row", name=f"{payment['provider']} Chosen")).to_be_visible()

    click("Rules")
    click("Add a rule")
    page.get_by_label("Name").fill("Odd amounts to Hub2")
    conditions = page.locator("#id_conditions")
    for field, value in [("operator", "wave"), ("amount", "4321")]:
        conditions.get_by_label("Field").last.select_option(field)
        conditions.get_by_label("Operator").last.select_option("equals")
        conditions.get_by_label("Value").last.fill(value)
        conditions.get_by_role("button", name="Add a row").click()
    page.get_by_label("Provider account").select_option("hub2")
    click("Save", "button")
    click("Test a payment")
    page.get_by_label("Method").select_option("PAYIN_WAVE_CI")
    page.get_by_label("Amount").fill("4321")
    click("Test", "button")
    expect(page.get_by_role("heading", name="It would go to hub2")).to_be_visible()
    assert chosen() == usual

    page.set_viewport_size({"width": 340, "height": 640})
    click("Rules")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    click("Publish")
    click("Publish the draft (Sandbox)", "button")
    expect(page.get_by_role("status")).to_contain_text("is in force")
    assert chosen() == "hub2"
    click("Roll back")
    click("Roll back (Sandbox)", "button")
    expect(page.get_by_role("status")).to_contain_text("is rolled back")
    assert chosen() == usual

    click("Production")
    expect(page.get_by_text("Production: real payments")).to_be_visible()
    click("Français", "button")
    expect(page.locator("html")).to_have_attribute("lang", "fr")
    assert page.url.endswith("/production/rules/")
