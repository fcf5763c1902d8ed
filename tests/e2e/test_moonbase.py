"""Moonbase's key requests and revocations."""
import base64
import json

import pytest

from harness.installation import MOONBASE_SECRET
from harness.shops import (buy, hmac_base64, line, moonbase, moonbase_order, moonbase_revoke)


@pytest.mark.parametrize("kind", ["Order", "Voucher", "License", "SomethingNew"])
def test_each_kind_of_request_gets_keys(keyshim, site, kind):
    reply = moonbase(site, moonbase_order(line("studio", 2), line("lite"), kind=kind)).ok()
    assert reply.headers["Content-Type"] == "application/json"
    assert {product: len(keys) for product, keys in reply.json().items()} == {
        "studio": 2, "lite": 1}
    assert keyshim.license(reply.json()["lite"][0])["email"] == "buyer@example.com"


def test_reply_spells_each_product_as_the_request_did(keyshim, site):
    keyshim.configure(products="studio.addon: {source: random}")
    order = moonbase_order(line("Studio (Classic)"), line(300000001), line("studio.addon"))
    delivered = moonbase(site, order).ok().json()
    assert list(delivered) == ["Studio (Classic)", "300000001", "studio.addon"]
    assert keyshim.license(delivered["300000001"][0])["product"] == "studio"


def test_product_on_two_lines_gets_both_with_their_own_expiry(keyshim, site):
    codes = keyshim.stock(4)
    order = moonbase_order(line("pack", 2, "2040-01-01T00:00:00Z"), line("studio"), line("pack"))
    reply = moonbase(site, order).ok()
    assert reply.json()["pack"] == codes[:3]
    assert [keyshim.license(code)["expiresAt"] for code in codes[:3]] == [
        "2040-01-01T00:00:00Z", "2040-01-01T00:00:00Z", None]
    assert moonbase(site, order).body == reply.body


def test_dotnet_json_is_understood(keyshim, site):
    order = moonbase_order(line(expires="2040-07-14T14:44:00.1234567+02:00"), name=None,
                           email="a+b@example.com", businessName="Müller & Söhne", future=[1])
    body = b"\xef\xbb\xbf" + json.dumps(order).replace("a+b", "a\\u002Bb").encode()
    license = keyshim.license(moonbase(site, body).ok().json()["studio"][0])
    assert (license["name"], license["email"], license["company"], license["expiresAt"]) == (
        None, "a+b@example.com", "Müller & Söhne", "2040-07-14T12:44:00Z")


def test_signature_is_accepted_in_its_original_case(site):
    body = json.dumps(moonbase_order()).encode()
    site.post("/moonbase", body, {"X-Signature": hmac_base64(MOONBASE_SECRET, body)}).ok()


def test_revocation_takes_one_license_and_is_idempotent(keyshim, site):
    first, second = buy(site, quantity=2)
    for _ in range(2):
        moonbase_revoke(site, first, reference="their-id").ok()
    license = keyshim.license(first)
    assert (license["status"], license["externalId"]) == ("revoked", "their-id")
    assert [entry["what"] for entry in license["history"]] == ["issued", "Revocation", "revoked"]
    keyshim.run("verify", first, code=1)
    keyshim.run("verify", second)


@pytest.mark.parametrize("file", ["", ", file: {name: Noted.lic}"])
def test_revocation_names_the_text_or_file_that_was_delivered(keyshim, site, file):
    keyshim.write("note.txt", "For {{name}}\n{{key}}\n")
    keyshim.configure(products=f"noted: {{source: random, template: note.txt{file}}}")
    first, _ = buy(site, "noted", 2, reference="R")
    moonbase_revoke(site, {**first, "size": 1} if file else first, "noted").ok()
    assert [license["status"] for license in keyshim.licenses("R")] == ["revoked", "active"]


def test_revocation_of_something_unknown_is_acknowledged_and_logged(keyshim, site):
    (code,) = keyshim.stock(1)
    unknown_file = {"fileName": "a", "contentType": "a/b", "data": base64.b64encode(b"x").decode()}
    for delivered in ("NEVER-SOLD-HERE", code, unknown_file):
        moonbase_revoke(site, delivered).ok()
    assert site.fulfill.log.count("for no known license") == 3
    assert keyshim.available() == 1


def test_each_route_refuses_the_body_of_the_other(keyshim, site):
    (key,) = buy(site)
    revocation = {"type": "License", "reference": "R", "productId": "studio", "license": key}
    assert moonbase(site, revocation).status == 400
    assert moonbase(site, moonbase_order(kind="License"), "/moonbase/revoke").status == 400
    assert len(keyshim.licenses("buyer@example.com")) == 1
    keyshim.run("verify", key)
