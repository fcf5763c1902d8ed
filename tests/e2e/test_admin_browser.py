"""The console in headless Chromium, behind nginx."""
import pytest
from selenium.webdriver import ActionChains

from harness.app import App
from harness.browser import Browser
from harness.console import PASSWORD, set_password
from harness.servers import wait_for
from harness.shops import buy, line, moonbase, moonbase_order

MARKUP = "\"'><script>window.ran = 1</script><img src=x>"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


@pytest.fixture
def browser(chromium, keyshim, site):
    set_password(keyshim)
    site.start("admin")
    chromium.emulate(1280, 900)
    chromium.open(f"{site.url}/admin")
    chromium.enter("Password", PASSWORD)
    yield chromium
    assert chromium.errors() == []


def test_a_code_is_uploaded_sold_found_freed_and_revoked(keyshim, site, browser):
    file = keyshim.write("codes.txt", "PACK-0001\r\nPACK-0002\r\nPACK-0001\r\n")
    browser.click("Pools")
    browser.field("File").send_keys(str(file))
    browser.click("Preview")
    assert "Repeated in the file" in browser.text and keyshim.available() == 0
    browser.click("Add 2 codes")
    assert keyshim.available() == 2

    (key,) = buy(site, "pack")
    app = App(site)
    app.activate(key, "fingerprint-1", "pack", name="Old laptop")
    browser.enter("Search", "BUYER@example")
    browser.click("Test Buyer")
    assert key in browser.text and "Old laptop" in browser.text

    browser.click("Free seat")
    assert keyshim.license(key)["seatsUsed"] == 1
    browser.click("Free the seat")
    assert "No devices" in browser.text and keyshim.license(key)["seatsUsed"] == 0

    browser.click("Revoke")
    assert app.verdict(key, "pack") == "valid"
    browser.click("Revoke the license")
    assert "Revoked by admin" in browser.text
    assert app.verdict(key, "pack") == "license_revoked"


def test_markup_stays_text_and_every_page_fits_a_phone(keyshim, site, browser):
    (key,) = buy(site, name=MARKUP, businessName=MARKUP, email=MARKUP, reference=MARKUP)
    App(site).activate(key, MARKUP, name=MARKUP)
    moonbase(site, moonbase_order(line(MARKUP), reference=MARKUP + "2"))
    license = keyshim.license(key)
    chosen = f"id={license['id']}&device={license['devices'][0]['activationId']}"
    browser.emulate(360, 700)
    for page in ("overview", "search", "events", "license", "revoke", "restore", "replace",
                 "extend", "seats", "free", "issue", "pools", "lists"):
        browser.open(f"{site.url}/admin/{page}?{chosen}")
        assert MARKUP in browser.text or page in ("issue", "pools", "lists"), page
        assert browser.script("""return {
            injected: document.querySelectorAll('main script, main img').length,
            unlabelled: [...document.querySelectorAll('input, select')]
                .filter(field => field.labels?.length === 0).length,
            overflows: document.documentElement.scrollWidth > innerWidth}""") == {
                "injected": 0, "unlabelled": 0, "overflows": False}, page


def test_a_key_is_found_and_copied_from_the_keyboard(keyshim, browser):
    key = keyshim.issue("lite")
    browser.load(ActionChains(browser.driver).send_keys(f"/{key.lower()}\n").perform)
    browser.control("Copy").send_keys("\n")
    browser.driver.execute_cdp_cmd("Browser.grantPermissions",
                                   {"permissions": ["clipboardReadWrite"]})
    assert wait_for(lambda: browser.script("return navigator.clipboard.readText()")) == key
