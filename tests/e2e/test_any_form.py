"""Shops that are described by their settings, renamed fields, and the log of a refused call."""
import base64
import hmac
import json
from xml.etree import ElementTree

import pytest

from harness import other_shops as other, shops
from harness.installation import FASTSPRING_SECRET
from harness.other_shops import SECRET, post_form
from harness.servers import Cgi

FIELDS = "fields: {reference: id, product: sku, name: who}"
OPEN = f"protocol: form, allow: 127.0.0.1, {FIELDS}"
SIGNED = f"protocol: form, secret: {SECRET}, {FIELDS}"


def serve(keyshim, settings, products=""):
    keyshim.configure(products, shops=f"shop: {{{settings}}}")
    return Cgi(keyshim)


def test_an_order_may_be_a_form_a_query_or_json(keyshim):
    cgi = serve(keyshim, OPEN)
    replies = [cgi.post("/shop?id=8", b"id=7&sku=lite&tags[]=a&tags[]=b"),
               cgi.request("GET", "/shop?id=7&sku=lite"),
               cgi.post("/shop?id=7&sku=lite", b""),
               cgi.post("/shop", b'\xef\xbb\xbf {"id": 7, "sku": "lite", "who": null}')]
    assert {reply.ok().text for reply in replies} == {keyshim.license("7")["key"]}


def test_a_set_input_is_the_only_one_that_is_read(keyshim):
    serve(keyshim, OPEN + ", input: query").post("/shop?id=7&sku=lite", b"id=8&sku=lite").ok()
    assert (len(keyshim.licenses("7")), keyshim.licenses("8")) == (1, [])
    for kind in ("form", "json"):
        cgi = serve(keyshim, f"{OPEN}, input: {kind}")
        assert cgi.request("GET", "/shop?id=9&sku=lite").status == 400


def test_json_gives_every_role_by_dotted_names(keyshim):
    cgi = serve(keyshim, """protocol: form, allow: 127.0.0.1, test_value: sandbox, fields: {
        reference: order.id, product: [sku, title], quantity: count, first_name: buyer.given,
        last_name: buyer.family, company: buyer.firm, email: buyer.mail, expires: until,
        subscription: plan, test: mode}""")
    order = {"order": {"id": 7}, "sku": "X-1", "title": "lite", "count": 1, "until": "2090-05-01",
             "buyer": {"given": "Zoë", "family": "Ng", "firm": "A & B", "mail": "z@example.com"},
             "plan": "P1", "mode": "true"}
    license = keyshim.license(cgi.post("/shop", json.dumps(order).encode()).ok().text)
    expected = {"product": "lite", "name": "Zoë Ng", "company": "A & B", "email": "z@example.com",
                "expiresAt": "2090-05-01T23:59:59Z", "subscription": "P1", "test": False}
    assert {name: license[name] for name in expected} == expected
    trial = cgi.post("/shop", json.dumps({**order, "mode": "Sandbox"}).encode())
    assert keyshim.license(trial.ok().text)["test"]


def test_a_new_alias_does_not_turn_a_repeat_into_a_sale(keyshim):
    settings = "protocol: form, allow: 127.0.0.1, fields: {reference: id, product: [sku, title]}"
    order = {"id": 7, "sku": "X-1", "title": "extra"}
    first = post_form(serve(keyshim, settings, "extra: {source: random}"), "/shop", order).ok()
    cgi = serve(keyshim, settings, "extra: {source: random, aliases: X-1}")
    assert post_form(cgi, "/shop", order).ok().body == first.body


def test_a_list_in_a_role_is_refused_rather_than_half_served(keyshim):
    cgi = serve(keyshim, "protocol: form, allow: 127.0.0.1, "
                         "fields: {reference: id, product: 'sku[]'}")
    assert cgi.post("/shop", b"id=7&sku[]=lite&sku[]=studio").status == 400


@pytest.mark.parametrize("algorithm", ["sha256", "sha512", "sha1", "sha3-256", "md5"])
def test_the_hmac_of_the_body_may_be_hex_or_base64(keyshim, algorithm):
    cgi = serve(keyshim, f"{SIGNED}, signature: {{header: X-Sig, algorithm: {algorithm}}}")
    body = b"id=7&sku=lite"
    digest = hmac.digest(SECRET.encode(), body, algorithm)
    for spelling in (digest.hex().upper(), f"{algorithm}={digest.hex()}",
                     base64.b64encode(digest).decode()):
        cgi.post("/shop", body, {"X-Sig": spelling}).ok()
    assert cgi.post("/shop", body + b"x", {"X-Sig": digest.hex()}).status == 401
    assert cgi.post("/shop", body, {"X-Sig": digest.hex()[:-2]}).status == 401
    assert cgi.post("/shop", body).status == 401


def test_the_signature_of_an_empty_body_does_not_vouch_for_a_query(keyshim):
    cgi = serve(keyshim, SIGNED + ", signature: {header: X-Sig}")
    headers = {"X-Sig": hmac.digest(SECRET.encode(), b"", "sha256").hex()}
    for method in ("GET", "POST"):
        assert cgi.request(method, "/shop?id=7&sku=lite", b"", headers).status == 401


def test_the_charset_holds_for_request_and_reply(keyshim):
    keyshim.write("letter.txt", "{{name}}: {{key}}")
    cgi = serve(keyshim, OPEN + ", charset: iso-8859-1",
                "letter: {source: random, template: letter.txt}")
    reply = cgi.post("/shop", b"id=7&sku=letter&who=%C3%A9").ok()
    assert reply.body.startswith(b"\xc3\xa9: ") and keyshim.license("7")["name"] == "Ã©"
    assert reply.headers.get_content_charset() == "windows-1252"


def test_a_wrapped_reply_escapes_for_its_type(keyshim):
    codes = keyshim.stock(["A&B<1>", "C&D<2>"])
    cgi = serve(keyshim, """protocol: form, allow: 127.0.0.1,
        fields: {reference: id, product: sku, quantity: n}, reply: {type: "application/xml; v=1",
        wrapper: "<all>{{keys}}</all>", each: "<one>{{key}}</one>", separator: ""}""")
    reply = cgi.post("/shop", b"id=7&sku=pack&n=2").ok()
    assert reply.headers["Content-Type"] == "application/xml; v=1"
    assert list(ElementTree.fromstring(reply.body).itertext()) == codes


def test_a_file_goes_only_to_a_shop_that_is_said_to_take_files(keyshim):
    cgi = serve(keyshim, OPEN, "filed: {source: random, file: {name: a.lic}}")
    reply = cgi.post("/shop", b"id=7&sku=filed")
    assert reply.status == 422 and "files: true" in reply.text


def test_a_renamed_role_leaves_the_others_alone(keyshim):
    cgi = serve(keyshim, "protocol: shareit, allow: 127.0.0.1, "
                         "fields: {name: ['ADD[licensee]', REG_NAME], expires: []}")
    shops.shareit(cgi, "/shop", PURCHASE_ID=7, EXPIRY_DATE="soon", **{"ADD[licensee]": "Lab"}).ok()
    shops.shareit(cgi, "/shop", PURCHASE_ID=8).ok()
    assert {each["name"] for each in keyshim.licenses("buyer@example.com")} == {"Lab", "Test Buyer"}


def test_a_renamed_field_is_still_signed(keyshim):
    cgi = serve(keyshim,
                f"protocol: fastspring, secret: {FASTSPRING_SECRET}, fields: {{product: Edition}}")
    body = shops.fastspring_form(Edition="lite")
    assert cgi.post("/shop", body.replace(b"=lite", b"=pack")).status == 401
    assert cgi.post("/shop", body).ok().text.startswith("LITE-")


@pytest.mark.parametrize("settings, cause", [
    ("protocol: form, allow: 127.0.0.1", "needs at least `fields"),
    (f"protocol: form, {FIELDS}", "add a guard"),
    (f"{SIGNED}, allow: 127.0.0.1", "`secret` checks nothing"),
    (f"{OPEN}, signature: {{header: X}}", "`secret` is missing"),
    (f"{SIGNED}, signature: {{header: X}}, input: query", "covers the body"),
    (f"{OPEN}, test_value: sandbox", "`test_value` needs"),
    (f"{OPEN}, reply: {{wrapper: OK}}", "holds {{keys}} once"),
    (f"{OPEN}, reply: {{type: \"text/xml\\r\\nX: y\"}}", "must be a media type"),
    ("protocol: swreg, allow: 127.0.0.1, fields: {buyer: x}", "known here: reference, line"),
    ("protocol: swreg, allow: 127.0.0.1, fields: {product: []}", "must name a field"),
    ("protocol: swreg, allow: 127.0.0.1, fields: {name: [a, b, c, d, e]}", "at most 4"),
    ("protocol: paypro, secret: s, fields: {reference: ORDER_ITEM_ID}", "signs ORDER_ID"),
    ("protocol: paypro, secret: s, fields: {test: []}", "signs TEST_MODE"),
    ("protocol: 2checkout, secret: s, fields: {line: HASH}", "not signed itself"),
    ("protocol: fastspring, secret: s, fields: {line: security_request_hash}", "not signed"),
    ("protocol: moonbase, secret: s, fields: {name: x}", "unknown setting"),
    ("protocol: digitalriver", "add a guard"),
    ("protocol: swreg", "add a guard"),
    ("protocol: cleverbridge", "add a guard"),
    ("protocol: digitalriver, allow: 127.0.0.1, reply_root: 'a b'", "an element's name"),
    ("protocol: paddle", "`public_key` is missing"),
    ("protocol: paddle, public_key: keyshim.yaml", "holds no RSA public key"),
])
def test_settings_that_cannot_work_are_refused(keyshim, settings, cause):
    serve(keyshim, settings)
    assert cause in keyshim.run("show", "anything", code=1).stderr


def logged(keyshim, body, path="/cgi-bin/keygen.pl", method="POST"):
    """What a call without the guard's password leaves in the log, after the shop's name."""
    cgi = Cgi(keyshim)
    assert cgi.request(method, path, body).status in (400, 401, 405)
    (line,) = cgi.log.splitlines()
    return line.partition("; shop=")[2].partition(" ")[2], line


@pytest.mark.parametrize("body, names", [
    (b"id=PRIVATE&ADD%5Bx%5D=PRIVATE&empty=\r\n", "form=id,ADD[x],empty"),
    (b"id=1&firm=A&PRIVATE&x=1", "form=id,firm,x,(1 more)"),
    (b'{"a": {"b": "PRIVATE", "PRIVATE@example.com": {"c": 1}}, "d": [{"e": 1}], "f": ["PRIVATE"]}',
     "json=a.b,d[].e,f,(1 more)"),
    (b'{"LITE-PRIVATE-AAAAA-BBBBB": 1, "x4111111111111111": 2}', "json=(2 more)"),
    (b'<n:a xmlns:n="n" b="PRIVATE"><c><d>PRIVATE</d><d/></c></n:a>', "xml=a,c/d"),
    (b"PRIVATE", "body=(7 bytes, no names read)"),
    (b"PRIVATE=", "body=(8 bytes, no names read)"),
    (b"PRIVATE==", "body=(9 bytes, no names read)"),
    (b"PRIVATE=a\x00\xff", "body=(11 bytes, no names read)"),
    (b'{"PRIVATE=a&b=c', "body=(15 bytes, no names read)"),
    (b"<PRIVATE", "body=(8 bytes, no names read)"),
])
def test_a_refusal_logs_names_and_nothing_that_only_looks_like_one(keyshim, body, names):
    found, line = logged(keyshim, body)
    assert found == names and "basic_auth" in line and "PRIVATE" not in line


def test_a_call_by_the_wrong_method_logs_the_names_of_its_query(keyshim):
    assert logged(keyshim, None, "/moonbase?a=PRIVATE&b=1", "GET")[0] == "query=a,b"


def test_repeated_garbage_is_not_quoted_as_a_field(keyshim):
    assert "PRIVATE" not in logged(keyshim, b"PRIVATE&PRIVATE", "/fastspring")[1]


def test_the_list_of_names_is_bounded(keyshim):
    found, _ = logged(keyshim, "&".join(f"field{number}=1" for number in range(1500)).encode())
    shown = found.split(",")
    assert len(found) < 1300 and shown[-1] == f"({1500 - len(shown) + 1} more)"


def test_a_served_order_logs_no_names(keyshim):
    other.configure(keyshim)
    cgi = Cgi(keyshim)
    other.any_form(cgi).ok()
    assert "issued=1" in cgi.log and "units" not in cgi.log
