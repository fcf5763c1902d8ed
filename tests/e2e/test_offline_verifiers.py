"""lib/verify as C and as C++, and the manual's Python and Node.js verifiers, must all agree."""
import base64
import re
import shutil
import subprocess
import sys
import time

import pytest

from harness.installation import ROOT
from harness.shops import fastspring

EXAMPLES = ROOT / "docs/examples"
ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
COMPILERS = {"c99": ["cc", "-std=c99"], "c++": ["c++", "-std=c++11", "-x", "c++"]}
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror", "-I."]


def build(directory, language, *arguments):
    """In a folder that has nothing else of keyshim, as a vendor's has."""
    for name in ("keyshim_verify.h", "keyshim_verify.c"):
        shutil.copy(ROOT / "lib/verify" / name, directory)
    subprocess.run([*COMPILERS[language], *STRICT, "keyshim_verify.c", *arguments], cwd=directory,
                   check=True)


@pytest.fixture(scope="module", params=[*COMPILERS, "python", "node"])
def verify(request, tmp_path_factory):
    directory = tmp_path_factory.mktemp("verifier")
    if request.param in COMPILERS:
        build(directory, request.param, EXAMPLES / "verify.c", "-lsodium", "-o", "verify")
    command = {"python": [sys.executable, EXAMPLES / "verify.py"],
               "node": ["node", EXAMPLES / "verify.js"]}.get(request.param, [directory / "verify"])

    def verdicts(public_keys, keys, product="studio", email="", now=None):
        return subprocess.check_output(
            [*command, ",".join(public_keys), product, email, str(now or int(time.time())), *keys],
            text=True).splitlines()
    return verdicts


def test_vectors_of_the_manual_hold(verify):
    page = (ROOT / "docs/key-format.md").read_text()
    public = re.findall(r"^public +(\w{64})", page, re.M)
    payloads, keys = zip(*re.findall(r"^payload +(.*)\nkey +([^`]*)", page, re.M))
    as_base32 = str.maketrans(ALPHABET, "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", "- \n")
    assert [base64.b32decode(key.translate(as_base32))[:36] for key in keys] == [
        bytes.fromhex(payload) for payload in payloads]
    assert verify(public, keys, now=1767311999) == ["valid", "wrong buyer", "test"]
    for now, second in [(1798761599, "valid"), (1798761600, "expired")]:
        assert verify(public, keys, email=" Buyer@Example.COM\n", now=now) == [
            "valid", second, "expired"]


def test_fresh_keys_get_each_verdict(verify, keyshim, site):
    keyshim.configure(products="bound: {source: signed, bind_email: true}")
    before_rotation = keyshim.issue()
    keyshim.run("signing-key", "rotate")
    public, key = keyshim.lines("signing-key", "public"), keyshim.issue()
    bound = keyshim.issue("bound", "--email", "Éva@example.com")
    expected = {
        before_rotation: "valid", key: "valid", bound: "wrong product",
        " " + key.lower().replace("-", "\r\n").replace("0", "o").replace("1", "l"): "valid",
        "\ufeff" + key.replace("-", "\u2013\u00a0").replace("1", "I"): "valid",
        keyshim.issue("studio", "--expires", "2020-01-01"): "expired",
        fastspring(site, test="true").ok().text: "test",
        keyshim.issue("lite"): "malformed", "": "malformed", key[:-1]: "malformed",
        key + "0": "malformed", key[:-1] + "U": "malformed", key[:-1] + "ſ": "malformed"}
    assert verify(public, expected) == list(expected.values())
    assert verify(public[:1], [before_rotation, key]) == ["valid", "forged"]
    assert verify(public, [bound], "bound", "Éva@EXAMPLE.com") == ["valid"]
    assert verify(public, [bound], "bound", "éva@example.com") == ["wrong buyer"]


def test_a_changed_symbol_fails_in_every_place(verify, keyshim):
    key = keyshim.issue().replace("-", "")
    changed = [key[:at] + ALPHABET[ALPHABET.index(symbol) ^ 1] + key[at + 1:]
               for at, symbol in enumerate(key)]
    verdicts = verify(keyshim.lines("signing-key", "public"), changed)
    assert verdicts == ["malformed"] * 2 + ["forged"] * 158


def test_verifier_calls_nothing_that_allocates_and_keeps_no_state(scratch):
    build(scratch, "c99", "-c", "-fno-stack-protector", "-fno-pie")
    symbols = [line.split()[-2:] for line in subprocess.check_output(
        ["nm", scratch / "keyshim_verify.o"], text=True).splitlines()]
    assert {name for kind, name in symbols if kind == "U"} <= {
        "memchr", "memcmp", "memcpy", "memset", "strlen", "crypto_sign_verify_detached",
        *(f"crypto_hash_sha256{step}" for step in ("", "_init", "_update", "_final"))}
    assert {kind for kind, _ in symbols} <= set("UTtRr")


def test_snippet_of_the_manual_works_with_the_printed_array(keyshim, scratch):
    (snippet,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs/key-format.md").read_text(), re.S)
    keyshim.run("signing-key", "rotate")
    (scratch / "app.c").write_text(
        "#include <keyshim_verify.h>\n#include <sodium.h>\n#include <string.h>\n#include <time.h>\n"
        + keyshim.run("signing-key", "public", "--c-array").stdout
        + "#define unlock_until(time) return 0\nint main(int count, char **arguments) {\n"
        f'const char *key = arguments[count - 1], *entered_email = "";\n{snippet}return 1;\n}}\n')
    build(scratch, "c99", "app.c", "-lsodium", "-o", "app")
    assert [subprocess.call([scratch / "app", keyshim.issue(product)])
            for product in ("studio", "lite")] == [0, 1]
