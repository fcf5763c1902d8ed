"""basic_auth, token and allow."""
import pytest

from harness.servers import Cgi
from harness.shops import basic, shareit


def guarded(keyshim, guards):
    keyshim.configure(shops=f"other: {{protocol: shareit, {guards}}}")


def test_basic_auth_asks_for_the_password(site):
    reply = shareit(site, headers={})
    assert reply.status == 401 and reply.headers["WWW-Authenticate"].startswith("Basic ")


def test_all_guards_must_pass(keyshim, site):
    guarded(keyshim, "basic_auth: ['a:new', 'a:old'], token: {query: t, value: 'x+y z'}, "
                     "allow: [127.0.0.0/8]")
    for login in ("a:new", "a:old"):
        shareit(site, "/other?own=%&t=x%2By%20z", headers=basic(login)).ok()
    for query, login in [("t=x%2By%20z", "a:"), ("", "a:new"), ("t=", "a:new"), ("t=x", "a:new"),
                         ("t=x%2By%20z&t=x%2By%20z", "a:new")]:
        assert shareit(site, f"/other?{query}", headers=basic(login)).status == 401
    assert "x%2By" not in site.fulfill.log and "x+y" not in site.fulfill.log


def test_token_in_a_header(keyshim, site):
    guarded(keyshim, "token: {header: X-Shop-Token, value: open-sesame}")
    shareit(site, "/other", headers={"x-shop-token": "open-sesame"}).ok()
    assert shareit(site, "/other", headers={"X-Shop-Token": "open-sesam"}).status == 401


def test_forwarded_for_does_not_pass_allow(keyshim, site):
    guarded(keyshim, "allow: [192.0.2.0/24]")
    assert shareit(site, "/other", headers={"X-Forwarded-For": "192.0.2.1"}).status == 401


@pytest.mark.parametrize("address, status", [
    ("192.0.2.127", 200), ("192.0.2.128", 401), ("::ffff:192.0.2.1", 200), ("2001:db8:1::5", 200),
    ("2001:db9::5", 401), ("198.51.100.7", 200), ("198.51.100.8", 401), ("", 401), ("unix:", 401)])
def test_allow_takes_networks_of_both_families(keyshim, address, status):
    guarded(keyshim, "allow: [192.0.2.0/25, '2001:db8::/32', 198.51.100.7]")
    assert shareit(Cgi(keyshim, REMOTE_ADDR=address), "/other").status == status
