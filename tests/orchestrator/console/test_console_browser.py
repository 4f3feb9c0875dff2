from playwright.sync_api import expect


def test_an_operator_takes_a_provider_out_in_three_clicks_and_puts_it_back(demo, page):
    demo.log_in(page, "/admin/")

    page.get_by_role("link", name="Routing matrix").first.click()
    page.get_by_role("columnheader", name="PaiementPro").get_by_role("link").click()
    page.get_by_role("button", name="Take it out").click()

    expect(page.get_by_text("Ends in 59")).to_be_visible()
    payment = demo.pay()
    assert payment["provider"] == "pawapay"

    page.get_by_role("button", name="End it now").click()
    expect(page.get_by_text("Ended: Disable")).to_be_visible()
    assert demo.pay()["provider"] == "paiementpro"

    page.get_by_label("Find a payment").fill(payment["id"])
    page.keyboard.press("Enter")
    expect(page.get_by_text("disabled_manual")).to_be_visible()
