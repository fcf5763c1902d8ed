"""FastSpring's remote license generator."""
import pytest

from harness.installation import FASTSPRING_SECRET
from harness.shops import FORM, fastspring, fastspring_form
from harness.times import days_until

DEMO = ("reference=ABC260101-1234-56789&quantity=2&productName=Demo+Pro&product=demo"
        "&email=a%2Bb%40example.com&company=&SKU=X1&ProductID=7&security_request_hash=")
BACKSLASHES = ("company=A%5CB&name=O%27Neil&quantity=1&reference=R1"
               "&tags=%7B%22k%22%3A%22x%5C%22y%22%7D&security_request_hash=")


def shop(format, more=""):
    return f"other: {{protocol: fastspring, secret: {FASTSPRING_SECRET}, format: {format}{more}}}"


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_known_hash_is_accepted_in_either_case(keyshim, site, case):
    keyshim.configure(products="demo: {source: random}")
    body = (DEMO + case("667c1d2a3d2288cde29aa869e83a4917")).encode()
    reply = site.post("/fastspring?own=query", body, FORM).ok()
    assert reply.headers.get_content_type() == "text/plain"
    assert reply.text.split("\n") == [each["key"] for each in keyshim.licenses("a+b@example.com")]


@pytest.mark.parametrize("hash, status", [("793d11a945704b8cacde1c7359d553c2", 400),
                                          ("26cde50dbee2d2cc17a656d1419888f5", 400),
                                          ("26cde50dbee2d2cc17a656d1419888f6", 401)])
def test_backslashes_may_be_signed_untouched_or_stripped(site, hash, status):
    reply = site.post("/fastspring", (BACKSLASHES + hash).encode(), FORM)
    assert reply.status == status
    assert ("product is missing" in reply.text) == (status == 400)


def test_get_is_the_same_order_as_post(keyshim, site):
    keyshim.configure(shops=shop("lines", ", token: {query: t, value: open-sesame}"))
    form = fastspring_form(quantity=3)
    posted = site.post("/other?t=open-sesame", form, FORM).ok()
    assert site.request("GET", f"/other?t=open-sesame&{form.decode()}").ok().body == posted.body


def test_classic_names_its_product_and_subscription_differently(keyshim, site):
    reply = fastspring(site, product=None, name=None, internalProductName="Studio (Classic)",
                       subscriptionReference="SUB-1")
    license = keyshim.license(reply.ok().text)
    assert (license["product"], license["subscription"], license["name"]) == (
        "studio", "SUB-1", None)


@pytest.mark.parametrize("charset", ["utf-8", "cp1252"])
def test_name_is_the_same_text_in_either_charset(keyshim, site, charset):
    key = fastspring(site, charset=charset, name="Jörg Weiß – Œuvre").ok().text
    assert keyshim.license(key)["name"] == "Jörg Weiß – Œuvre"


@pytest.mark.parametrize("signed, moved", [
    (dict(reference="R12", sku="3"), dict(reference="R1", sku="23")),
    (dict(reference="1R", quantity=1), dict(reference="R", quantity=11)),
    (dict(reference="R", test="true"), dict(reference="R", tags="true")),
])
def test_characters_moved_between_fields_get_no_new_keys(keyshim, site, signed, moved):
    forms = fastspring_form(**signed), fastspring_form(**moved)
    assert forms[0][-32:] == forms[1][-32:]
    site.post("/fastspring", forms[0], FORM).ok()
    assert site.post("/fastspring", forms[1], FORM).status == 409
    assert len(keyshim.licenses("buyer@example.com")) == 1


def test_hash_of_a_repeat_with_changed_details_is_also_spent(site):
    first = fastspring(site, reference="R12", sku="3").ok()
    assert fastspring(site, reference="R12", sku="3", name="Renamed").body == first.body
    assert fastspring(site, reference="R1", sku="23", name="Renamed").status == 409


def test_test_button_takes_no_stock_and_never_conflicts(keyshim, site):
    keyshim.stock(1)
    for product, quantity in [("pack", 1), ("pack", 3), ("studio", 1), ("lite", 2)]:
        reply = fastspring(site, reference="TEST_REF", test="true", product=product,
                           quantity=quantity)
        keys = reply.ok().text.split("\n")
        license = keyshim.license(keys[0])
        assert len(keys) == quantity and keys[0].startswith("TEST-") == (product == "pack")
        assert license["test"] and days_until(license["expiresAt"]) == 1
    assert keyshim.available() == 1


def test_multiline_licenses_need_their_format(keyshim, site):
    keyshim.write("note.txt", "{{name}}\r\n{{key}}\r\n")
    keyshim.configure(products="noted: {source: pool, template: note.txt}", shops=shop("multiline"))
    keyshim.stock(["A", "B"], "noted")
    refused = fastspring(site, product="noted")
    assert refused.status == 422 and "format: multiline" in refused.text
    assert fastspring(site, "/other", product="noted", quantity=2, name="N\n\nM").ok().text == (
        "N  M\nA\n\nN  M\nB")


def test_single_format_gives_one_license_with_all_the_seats(keyshim, site):
    keyshim.configure(shops=shop("single"))
    license = keyshim.license(fastspring(site, "/other", reference="R", quantity=4).ok().text)
    assert license["seats"] == 12 and len(keyshim.licenses("R")) == 1
