"""The `browser` fixture fails any test whose pages break their policy. These visit the rest."""

from playwright.sync_api import expect


def test_the_docs_can_try_a_request(demo, page, violations):
    reply = page.goto(f"{demo.info['url']}/docs")
    page.get_by_text("List methods", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_label("country").or_(page.get_by_placeholder("country")).first.fill("CI")
    page.get_by_role("button", name="Execute").click()

    expect(page.locator(".live-responses-table")).to_contain_text("PAYIN_ORANGE_CI")
    assert "unsafe" not in reply.headers["content-security-policy"]
    assert violations == []


def test_account_pages_work_and_an_inline_script_is_blocked_and_noticed(demo, page, violations):
    demo.log_in(page, "/admin/")
    page.goto(f"{demo.info['url']}/account/two-factor/")
    expect(page.get_by_role("img", name="QR code")).to_be_visible()
    assert violations == []

    with page.expect_console_message():
        page.evaluate("""() => {
            const script = document.createElement("script");
            script.textContent = "document.title = 'ran'";
            document.body.append(script);
        }""")

    assert page.title() != "ran"
    assert "script-src" in violations.pop()
