"""ShareIt's web generator."""
import pytest

from harness.shops import basic, shareit

NAME = "Jörg Weiß"


@pytest.mark.parametrize("charset", ["latin-1", "utf-8"])
def test_name_is_stored_as_text_and_returned_in_the_requests_charset(keyshim, site, charset):
    keyshim.write("note.txt", "{{name}}: {{key}} {{field.ADD[städte]}}")
    keyshim.configure(products="noted: {source: pool, template: note.txt}")
    keyshim.stock(["A1"], "noted")
    reply = shareit(site, charset=charset, PRODUCT_ID="noted", REG_NAME=NAME,
                    **{"ADD[städte]": "Köln"}).ok()
    assert reply.headers["Content-Type"] == "text/plain"
    assert reply.body == f"{NAME}: A1 Köln".encode(charset)
    assert keyshim.license("A1")["name"] == NAME


def test_code_that_latin1_cannot_hold_is_refused_and_stays_in_stock(keyshim, site):
    keyshim.stock(["ключ-1"])
    assert shareit(site, PRODUCT_ID="pack").status == 422
    assert shareit(site, PRODUCT_ID="pack", charset="utf-8").ok().text == "ключ-1"


def test_only_reference_product_and_quantity_are_required(keyshim, site):
    keyshim.configure(shops="compatible: {protocol: mycommerce, basic_auth: 'a:b'}")
    reply = shareit(site, "/compatible", headers=basic("a:b"), PURCHASE_ID="b28f721c-c29a",
                    RUNNING_NO=None, REG_NAME=None, EMAIL=None, FIRSTNAME="Given", LASTNAME="Name")
    license = keyshim.license(reply.ok().text)
    assert (license["order"], license["name"], license["email"]) == (
        "b28f721c-c29a", "Given Name", None)


def test_lines_of_one_order_are_told_apart_by_number(site):
    keys = [shareit(site, PURCHASE_ID=9, RUNNING_NO=number).ok().text for number in (1, 2, 1)]
    assert keys[0] == keys[2] != keys[1]


def test_license_lasts_through_the_next_billing_day(keyshim, site):
    key = shareit(site, EXPIRY_DATE="03/04/2041", START_DATE="03/04/2040").ok().text
    assert keyshim.license(key)["expiresAt"] == "2041-04-03T23:59:59Z"
    assert shareit(site, EXPIRY_DATE="31/02/2041").status == 400


def test_purchase_id_zero_is_a_test(keyshim, site):
    for quantity in (1, 2):
        keys = shareit(site, PURCHASE_ID=0, PRODUCT_ID="pack", QUANTITY=quantity).ok().text
        assert [key[:5] for key in keys.split("\n")] == ["TEST-"] * quantity


def test_text_file_is_not_sent_as_text_plain(keyshim, site):
    keyshim.configure(products="filed: {source: random, file: {name: key.txt, type: text/plain}}")
    reply = shareit(site, PRODUCT_ID="filed").ok()
    assert reply.headers["Content-Type"] == "application/octet-stream"
    assert reply.headers["Content-Disposition"] == "filename=key.txt"
    keyshim.run("verify", reply.text)


def test_several_files_are_refused_unless_the_license_is_multi_seat(keyshim, site):
    keyshim.configure(products="""
        filed: {source: pool, file: {name: key.bin}}
        site: {source: pool, file: {name: key.bin}, multi_seat: true}""")
    keyshim.stock(2, "filed")
    (code,) = keyshim.stock(1, "site")
    refused = shareit(site, PRODUCT_ID="filed", QUANTITY=2)
    assert refused.status == 422 and "multi_seat" in refused.text
    assert keyshim.available("filed") == 2
    assert shareit(site, PRODUCT_ID="site", QUANTITY=25).ok().text == code
    assert keyshim.license(code)["seats"] == 25
