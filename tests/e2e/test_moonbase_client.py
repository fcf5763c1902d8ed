"""How the Core API client treats the network, shown through `moonbase api` and `products`."""
import json
import ssl
import threading
import time
from datetime import datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from harness.moonbase_api import API_KEY, Account, answer, as_usual, drop_reply, drop_request

pytest_plugins = ["harness.moonbase_api"]

PRODUCTS = "GET /api/products"
BUYER = {"name": "Zoë", "email": "buyer@example.com"}


def api(keyshim, *arguments, **options):
    return keyshim.run("moonbase", "api", *arguments, **options)


def failure(keyshim, *arguments, **options):
    result = api(keyshim, *(arguments or ("GET", "products")), code=1, **options)
    assert result.stdout == "" and API_KEY not in result.stderr
    return result.stderr


def page(next, *items):
    return answer(200, {"items": items, "hasMore": True, "next": next})


def self_signed(keyshim, address):
    """Returns a server's context, and the file of its certificate."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "stand-in")])
    day = timedelta(days=1)
    certificate = x509.CertificateBuilder(
        name, name, key.public_key(), 1, datetime.now() - day, datetime.now() + day).add_extension(
        x509.SubjectAlternativeName([x509.IPAddress(ip_address(address))]), False).sign(
        key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    path = keyshim.write("server.pem", certificate.public_bytes(pem) + key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context, str(path)


def test_there_is_no_default_account(keyshim):
    assert "no `moonbase` section" in failure(keyshim)


@pytest.mark.parametrize("url, cure", [
    ("http://account.invalid", "https://"), ("http://127.0.0.1.invalid", "https://"),
    ("http://localhost.invalid", "https://"), ("ftp://127.0.0.1:PORT", "https://"),
    ("127.0.0.1:PORT", "must be like"), ("http://me:hunter2@127.0.0.1:PORT", "must be like"),
    ("http://127.0.0.1:PORT/portal", "must be like")])
def test_unsafe_or_odd_url_is_refused_before_any_call(keyshim, account, url, cure):
    account.connect(keyshim, url.replace("PORT", str(account.port)))
    message = failure(keyshim)
    assert "`url`" in message and cure in message and "hunter2" not in message
    assert account.calls == []


def test_url_and_path_are_taken_as_people_write_them(keyshim, account):
    for url, path in [(f"{account.url}/api/", "products"), (f"{account.url}/", "/api/products"),
                      (f"http://localhost:{account.port}", "/products"),
                      (account.url, f"{account.url}/api/products")]:
        account.connect(keyshim, url)
        assert len(json.loads(api(keyshim, "get", path).stdout)["items"]) == 3


@pytest.mark.parametrize("address, trusted, works", [
    ("127.0.0.1", True, True), ("127.0.0.1", False, False), ("127.0.0.2", True, False)])
def test_tls_needs_a_trusted_certificate_for_the_host(keyshim, address, trusted, works):
    context, certificate = self_signed(keyshim, address)
    if trusted:
        keyshim.environment["SSL_CERT_FILE"] = certificate
    with Account(context) as account:
        account.connect(keyshim)
        result = api(keyshim, "GET", "products", code=0 if works else 1)
        assert ("certificate" in result.stderr, len(account.calls)) == (not works, works)


def test_api_key_goes_to_no_other_server(keyshim, account):
    with Account() as other:
        elsewhere = f"{other.url}/api/products"
        for fault in (answer(302, Location=elsewhere), answer(307, Location=elsewhere),
                      page(elsewhere), page(elsewhere.removeprefix("http:")),
                      page(f"{account.url}@127.0.0.1:{other.port}/api/products")):
            account.plan(PRODUCTS, fault)
            assert "goes only to" in failure(keyshim, "GET", "products", "--paginate")
        assert "goes only to" in failure(keyshim, "GET", elsewhere)
        keyshim.environment.update(http_proxy=other.url, ALL_PROXY=other.url)
        api(keyshim, "GET", "products")
        assert other.calls == []


def test_redirects_within_the_account_are_followed_but_not_forever(keyshim, account):
    account.plan("GET /api/old", answer(301, Location="/api/products"))
    assert "studio" in api(keyshim, "GET", "old").stdout
    account.plan(PRODUCTS, *[answer(302, Location="/api/products")] * 6)
    assert "redirects" in failure(keyshim)


def test_second_api_key_serves_when_the_first_is_refused(keyshim, account):
    account.connect(keyshim, api_key="mb_retired_0123456789abcdef")
    assert "401: Unauthorized (check `api_key`" in failure(keyshim)
    account.connect(keyshim, api_key=f"[mb_retired_0123456789abcdef, {API_KEY}]")
    api(keyshim, "GET", "products")


@pytest.mark.parametrize("body, words", [
    ({"title": "Invalid", "detail": "Too long", "errors": {"name": ["one", "two"]}},
     "Invalid; Too long; name: one; name: two"),
    ("A bare string", "A bare string"), (b"plain\r\ntext\x1b[2J", "plain  text [2J"),
    ({"message": f"No key {API_KEY} here"}, "No key [hidden] here"), ({"code": 7}, '{"code": 7}')])
def test_error_shows_the_servers_explanation(keyshim, account, body, words):
    account.plan(PRODUCTS, answer(400, body))
    assert failure(keyshim) == f"keyshim: Moonbase answered 400: {words}\n"
    assert len(account.calls) == 1


def test_retry_after_is_obeyed_even_for_a_post(keyshim, account):
    account.plan("POST .*", answer(429, Retry_After=1))
    started = time.monotonic()
    result = api(keyshim, "POST", "customers/import", "--input", "-", input=json.dumps(BUYER))
    assert time.monotonic() - started >= 1 and "waiting 1 s" in result.stderr
    assert len(account.customers) == 1


def test_very_long_retry_after_ends_the_command(keyshim, account):
    account.plan(PRODUCTS, answer(429, Retry_After=3600))
    assert "try again in 3600 s" in failure(keyshim)


def test_get_is_tried_five_times_and_no_more(keyshim, account):
    account.plan(PRODUCTS, drop_request, answer(429), answer(502), answer(503), answer(500, "Down"))
    assert "500: Down" in failure(keyshim)
    assert len(account.calls) == 5


@pytest.mark.parametrize("fault", [
    drop_reply, answer(503, Retry_After=1), answer(303, Location="/")])
def test_post_that_may_have_worked_is_not_repeated(keyshim, account, fault):
    account.plan("POST .*", fault)
    assert "may have been done" in failure(keyshim, "POST", "customers/import", "--input", "-",
                                           input=json.dumps(BUYER))
    assert len(account.calls) == 1


def test_silent_server_is_given_up_on(keyshim, account):
    ended = threading.Event()
    account.plan("POST .*", lambda work: ended.wait(60) and None)
    assert "timed out" in failure(keyshim, "POST", "downloads/prepare", "--timeout", 1)
    ended.set()


def test_oversized_reply_is_refused(keyshim, account):
    account.plan(PRODUCTS, answer(200, b" " * (16 * 2**20 + 1)))
    assert "larger than 16 MiB" in failure(keyshim)


def test_paging_goes_on_past_empty_pages_and_failures(keyshim, account):
    account.largest_page, account.empty_pages = 2, True
    account.plan(PRODUCTS, as_usual, as_usual, answer(500))
    output = api(keyshim, "GET", "products", "--paginate").stdout
    assert json.loads(output) == list(account.products.values()) and "49.99}" in output


@pytest.mark.parametrize("faults, words", [
    ([page("?paginationToken=1"), page("?paginationToken=1")], "loop"),
    ([page("?paginationToken=1", {"id": "a"}), page("?paginationToken=2", {"id": "a"})], "loop"),
    ([page(f"?paginationToken={number}") for number in range(1001)], "has not ended"),
    ([page(None)], "no `next`"), ([answer(200, b"<html>")], "lacks `items`")])
def test_broken_paging_ends_in_an_error(keyshim, account, faults, words):
    account.plan(PRODUCTS, *faults)
    assert words in failure(keyshim, "GET", "products", "--paginate")
    assert len(account.calls) == len(faults)


def test_input_is_read_as_editors_save_it_and_checked_first(keyshim, account):
    saved = keyshim.write("buyer.json", json.dumps(BUYER, ensure_ascii=False).encode("utf-16"))
    reply = api(keyshim, "POST", "customers/import", "--input", saved)
    assert json.loads(reply.stdout)["name"] == "Zoë"
    assert "broken JSON at line 1" in failure(keyshim, "PUT", "x", "--input", "-", input="{")
    for wrong in ("FETCH x", "POST x --paginate", "GET x --input -", "GET x --timeout 0"):
        api(keyshim, *wrong.split(), code=2)
    assert len(account.calls) == 1


def test_yaml_for_missing_products_works_as_printed(keyshim, account):
    account.add_product("300000001")
    account.add_product("synth.presets", 'Presets: "Vol. 1" # ü', seats=5)
    account.add_product("-odd id")
    listing, _, yaml = keyshim.run("moonbase", "products").stdout.partition("\n\n")
    assert listing.count("not in keyshim.yaml") == 2 and listing.count("here: studio") == 2

    config = keyshim.config.read_text()
    keyshim.write("keyshim.yaml", config.replace("products:", "products:\n" + yaml, 1))
    assert [(each["product"], each["yaml"]) for each in keyshim.json("moonbase", "products")][3:] \
        == [("studio", None), ("synth.presets", None), ("p-odd-id", None)]
    assert keyshim.license(keyshim.issue("synth.presets"))["seats"] == 5
