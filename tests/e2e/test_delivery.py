"""Templates and files."""
import base64

import pytest

from harness.installation import FASTSPRING_SECRET
from harness.shops import buy, fastspring, line, moonbase, moonbase_order


def with_template(keyshim, template, more=""):
    keyshim.write("note.txt", template)
    keyshim.configure(products=f"noted: {{source: pool, name: Noted, template: note.txt{more}}}")


def test_every_marker_is_filled(keyshim, site):
    with_template(keyshim, "{{key}}|{{ name }}|{{email}}|{{company}}|{{product}}|{{product_id}}|"
                  "{{order}}|{{quantity}}|{{seats}}|{{expires}}|{{field.customer.address.region}}|"
                  "{{field.absent}}\n{{issued}}\n")
    keyshim.stock(["A1"], "noted")
    (text,) = buy(site, "noted", expires="2040-01-02T03:04:05Z", reference="R", name="{{key}} \"<",
                  businessName="Firm", address={"region": "Line\nbreak"})
    assert text == ("A1|{{key}} \"<|buyer@example.com|Firm|Noted|noted|R|1|unlimited|2040-01-02|"
                    "Line break|\n" + keyshim.license("A1")["issuedAt"][:10])
    assert keyshim.run("show", "A1", "--delivered").stdout == text + "\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_template_may_be_saved_by_notepad(keyshim, site, encoding):
    with_template(keyshim, "Schlüssel:\r\n{{key}}\r\n".encode(encoding))
    keyshim.stock(["A1"], "noted")
    assert buy(site, "noted") == ["Schlüssel:\nA1"]


def test_file_keeps_its_line_ends(keyshim, site):
    with_template(keyshim, "[key]\r\n{{key}}\r\n", ", file: {name: Noted.lic, type: text/x-ini}")
    keyshim.stock(["A1"], "noted")
    assert buy(site, "noted") == [{"fileName": "Noted.lic", "contentType": "text/x-ini",
                                   "data": base64.b64encode(b"[key]\r\nA1\r\n").decode()}]


def test_file_is_refused_before_issuing_where_it_cannot_be_carried(keyshim, site):
    with_template(keyshim, "{{key}}", ", file: {name: Noted.lic}")
    keyshim.stock(1, "noted")
    reply = fastspring(site, product="noted")
    assert reply.status == 422 and "cannot carry a file" in reply.text
    assert keyshim.available("noted") == 1


def test_shop_sells_only_its_products_but_still_repeats(keyshim, site):
    def selling(products):
        keyshim.configure(shops=f"other: {{protocol: fastspring, secret: {FASTSPRING_SECRET}, "
                                f"products: [{products}]}}")

    selling("studio")
    first = fastspring(site, "/other", reference="R").ok()
    assert fastspring(site, "/other", product="lite").status == 422
    selling("lite")
    assert fastspring(site, "/other", reference="R").body == first.body


@pytest.mark.parametrize("more", ["", ", multi_seat: true"])
def test_vast_delivery_is_refused(keyshim, site, more):
    keyshim.write("note.txt", "{{key}}" + "x" * 500000)
    keyshim.configure(products=f"noted: {{source: random, template: note.txt{more}}}")
    reply = moonbase(site, moonbase_order(line("noted", 10000), reference="R"))
    assert reply.status == 422 and "MiB" in reply.text
    assert keyshim.licenses("R") == []
