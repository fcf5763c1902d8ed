"""Finding, changing and issuing licenses in the console."""
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.console import open_console
from harness.shops import buy, line, moonbase, moonbase_order


@pytest.fixture
def console(site):
    site.admin.start()
    site.admin.start()
    return open_console(site)


def test_one_box_finds_by_key_name_email_and_order(site, console):
    buy(site)
    (key,) = buy(site, name="Zoë Müller", email="zoe@example.org", reference="A&B 17")
    for query in ("MÜLLER", " ZOE@example.org ", "a&b 17"):
        (link,) = console.search(query).license_links()
        assert key in console.get(link).text
    assert "Zoë Müller" in console.search(key.lower().replace("-", " ")).text
    assert "No license matches" in console.search("nobody").text


def test_a_search_explains_a_key_without_a_license_and_puts_no_key_in_a_url(keyshim, console):
    key = keyshim.issue("lite")
    mistyped = key[:-1] + ("2" if key[-1] != "2" else "3")
    (unsold,) = keyshim.stock(1)
    form = console.form(console.get(), "search")
    assert key not in console.post("search", {**form, "q": key}).headers["Location"]
    assert "has a typo" in console.post("search", {**form, "q": mistyped}).ok().text
    assert "is unsold" in console.post("search", {**form, "q": unsold}).ok().text


def test_paging_shows_every_match_once(site, console):
    for _ in range(2):
        buy(site, "lite", 25, email="many@example.com")
        buy(site, "lite")
    first = console.search("many@")
    second = console.get(first.address("Older"))
    assert len(set(first.license_links() + second.license_links())) == 50
    assert second.address("Older") is None


def test_paging_shows_every_event_once(site, console):
    for _ in range(52):
        buy(site, "lite")
    first = console.get("events")
    second = console.get(first.address("Older"))
    assert len(set(first.license_links() + second.license_links())) == 52
    assert len(second.license_links()) == 2 and second.address("Older") is None


def test_what_was_delivered_can_be_downloaded_again(keyshim, console):
    keyshim.write("letter.txt", "<p>For {{name}}: {{key}}</p>\n")
    keyshim.configure(products="""
        classic:
          source: signed
          template: letter.txt
          file: {name: Classic.html, type: text/html}""")
    page = console.do("issue", product="classic", name="Zoë")
    file = console.get(page.address("Download Classic.html"))
    assert file.body.decode() == f"<p>For Zoë: {keyshim.license('Zoë')['key']}</p>\n"
    assert file.body.decode().strip() in page.text
    assert file.headers["Content-Disposition"] == 'attachment; filename="Classic.html"'


def test_each_change_is_made_and_recorded(keyshim, console):
    key = keyshim.issue("studio", "--expires", "2090-01-15")
    chosen = "?id=" + keyshim.license(key)["id"]
    assert "is revoked" in console.do("revoke" + chosen, reason="chargeback").text
    assert console.do("replace" + chosen).status == 422
    console.do("restore" + chosen)
    console.do("seats" + chosen, seats="5")
    assert "Send the buyer the new key" in console.do("extend" + chosen, expires="1 year").text
    page = console.do("replace" + chosen)

    license = keyshim.license(key)
    assert (license["status"], license["seats"]) == ("active", 5)
    assert license["expiresAt"].startswith("2091-01-15")
    assert license["key"] != key and license["key"] in page.text
    assert [entry["by"] for entry in license["history"]] == ["cli"] + ["admin"] * 5
    assert "chargeback" in page.text


def test_extending_by_a_term_never_ends_a_perpetual_license(keyshim, console):
    license = keyshim.license(keyshim.issue())
    page = console.do(f"extend?id={license['id']}", expires="1 year")
    assert page.status == 422 and "never expires" in page.text
    assert keyshim.license(license["key"]) == license


def test_a_form_that_is_sent_many_times_acts_once(keyshim, console):
    def fill():
        return {**console.form(console.get("issue"), "issue"), "product": "studio",
                "email": "once@example.com", "quantity": "2"}

    form = fill()
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda _: console.post("issue", form), range(8)))
    assert len({reply.headers["Location"] for reply in replies}) == 1
    assert len(console.follow(replies[0]).license_links()) == 2
    assert len(keyshim.licenses("once@example.com")) == 2
    console.post("issue", fill())
    assert len(keyshim.licenses("once@example.com")) == 4


def test_a_refused_form_keeps_its_entries_and_can_be_sent_again(keyshim, console):
    assert "must be a date" in console.do("issue", product="lite", expires="soon").text
    assert "whole number" in console.do("issue", product="lite", quantity="0").text
    form = {**console.form(console.get("issue"), "issue"), "product": "pack", "name": '"<b>'}
    page = console.follow(console.post("issue", form))
    assert page.status == 503 and console.form(page, "issue")["name"] == '"<b>'
    (code,) = keyshim.stock(1)
    assert code in console.follow(console.post("issue", form)).text


def test_an_unknown_license_or_device_is_not_found(keyshim, console):
    known = keyshim.license(keyshim.issue())["id"]
    for address in ("license", "license?id=0123456789abcdef", "download?id=x", "revoke?id=",
                    f"free?id={known}&device=none", "list?name=none"):
        assert console.get(address).status == 404


def test_a_failed_order_needs_attention_until_it_is_fulfilled(keyshim, site, console):
    order = moonbase_order(line("pack"), reference="ORDER-7")
    assert [moonbase(site, order).status for _ in range(3)] == [503] * 3
    buy(site)
    text = console.get().text
    assert text.count("Order ORDER-7 got no keys") == 1 and "3 attempts" in text
    assert "pack has no codes" in text and "Orders today 1" in text

    keyshim.stock(2)
    moonbase(site, order).ok()
    text = console.get().text
    assert "ORDER-7" not in text and "1 code left, enough for 1 day" in text
    keyshim.stock(5)
    assert "Nothing needs attention" in console.get().text


def test_a_dismissed_failure_returns_when_it_happens_again(site, console):
    order = moonbase_order(line("unheard-of"), reference="ORDER-8")
    moonbase(site, order)
    assert "ORDER-8" not in console.submit(console.get(), "dismiss").text
    moonbase(site, order)
    assert "ORDER-8" in console.get().text


def test_a_flood_of_failures_is_cut_short(site, console):
    for _ in range(12):
        moonbase(site, moonbase_order(line("pack")))
    text = console.get().text
    assert text.count("got no keys") == 10 and "More orders may have failed" in text
