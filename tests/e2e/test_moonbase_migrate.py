"""Each license moves to Moonbase once, and revocations stay in step afterwards."""
import base64
import os
import pty
import subprocess
import threading
from contextlib import contextmanager

import pytest

from harness.app import App
from harness.installation import BUILD
from harness.moonbase_api import answer, as_usual, drop_reply, drop_request
from harness.servers import Cgi
from harness.shops import buy, fastspring, shareit

pytest_plugins = ["harness.moonbase_api"]

IMPORT = "POST /api/licenses/import"
CUSTOMER = "POST /api/customers/import"
LIST = "GET /api/licenses"
EMAIL = "buyer@example.com"


def sell(keyshim, quantity=1, product="lite", email=EMAIL, *options):
    return keyshim.lines("issue", product, "--email", email, "--quantity", quantity, *options)


def migrate(keyshim, *options, code=0):
    report = keyshim.json("moonbase", "migrate", "--timeout", 1, *options, code=code)
    return {name: count for name, count in report["counts"].items() if count}, report["licenses"]


def assert_moved_once(keyshim, account, keys):
    assert account.keys() == sorted(keys)
    for key in keys:
        assert account.licenses[keyshim.license(key)["externalId"]]["keyCode"] == key


@contextmanager
def migration_held_at(keyshim, account, route, work_first):
    """Runs a migration up to its second such call, and kills it when the block ends."""
    reached, released = threading.Event(), threading.Event()

    def hold(work):
        if work_first:
            work()
        reached.set()
        released.wait(60)

    account.plan(route, as_usual, hold)
    with subprocess.Popen([BUILD / "keyshim", "moonbase", "migrate"],
                          env=keyshim.environment) as process:
        try:
            assert reached.wait(60)
            yield
        finally:
            process.kill()
            process.wait()
            released.set()


def test_license_arrives_with_its_buyer_dates_seats_and_devices(keyshim, account):
    (key,) = sell(keyshim, 1, "studio", EMAIL, "--name", 'Zoë "Z"', "--expires", "2040-02-29")
    App(Cgi(keyshim, "license")).activate(key, "laptop-1")
    assert migrate(keyshim) == ({"imported": 1}, [])

    ours, (theirs,), (customer,) = (
        keyshim.license(key), account.licenses.values(), account.customers.values())
    (device,) = theirs.pop("activations")
    assert (customer["name"], customer["email"]) == ('Zoë "Z"', EMAIL)
    assert (device["deviceSignature"], device["activationMethod"]) == ("laptop-1", "Online")
    assert theirs == {
        "id": ours["externalId"], "externalId": ours["id"], "ownerId": customer["id"],
        "productId": "studio", "status": "Active", "keyCode": key, "maxNumberOfActivations": 3,
        "createdAt": ours["issuedAt"], "expiresAt": "2040-02-29T23:59:59Z"}
    assert theirs["id"] in ours["history"][-1]["detail"]


def test_second_run_makes_no_request(keyshim, account):
    sell(keyshim, 2)
    migrate(keyshim)
    assert len(account.seen(CUSTOMER)) == 1
    account.calls.clear()
    assert migrate(keyshim) == ({"atMoonbase": 2}, []) and account.calls == []


def test_buyer_gets_what_was_delivered_under_moonbases_product_id(keyshim, account):
    keyshim.write("letter.txt", "For {{email}}\n{{key}}\n")
    account.connect(keyshim, products="""
        text: {source: random, template: letter.txt, aliases: [other, their-text]}
        file: {source: random, template: letter.txt, file: {name: a.lic, type: text/plain}}""")
    account.add_product("their-text")
    account.add_product("file")
    keys = sell(keyshim, 1, "text") + sell(keyshim, 1, "file")
    migrate(keyshim)
    text, file = account.licenses.values()
    assert (text["productId"], text["keyCode"]) == ("their-text", f"For {EMAIL}\n{keys[0]}")
    assert file["file"] == {"fileName": "a.lic", "contentType": "text/plain", "data":
                            base64.b64encode(f"For {EMAIL}\n{keys[1]}\n".encode()).decode()}


def test_unlimited_license_keeps_room_for_its_devices(keyshim, account):
    busy, idle = sell(keyshim, 2)
    app = App(Cgi(keyshim, "license"))
    for device in "abc":
        app.activate(busy, device, "lite")
    assert "product's limit at Moonbase: 2" in keyshim.run("moonbase", "migrate").stderr
    assert [each.get("maxNumberOfActivations") for each in account.licenses.values()] == [3, None]


def test_every_license_that_stays_is_accounted_for(keyshim, account):
    cgi = Cgi(keyshim)
    buy(cgi, "lite")
    fastspring(cgi, test="true").ok()
    shareit(cgi).ok()
    keyshim.run("generate", "lite", "--count", 3)
    moved, revoked = sell(keyshim, 2)
    keyshim.run("revoke", revoked)
    sell(keyshim, 1, "lite", EMAIL, "--expires", "2001-01-01")
    nameless = keyshim.license(keyshim.issue("lite"))["id"]

    counts, (listed,) = migrate(keyshim, "--skip-shop", "shareit")
    assert counts == {"imported": 1, "atMoonbase": 1, "test": 1, "skippedShop": 1, "unsold": 3,
                      "inactive": 2, "noEmail": 1}
    assert (listed["id"], listed["outcome"]) == (nameless, "noEmail")
    assert_moved_once(keyshim, account, [moved])
    assert f"license {nameless} (lite): not moved" in keyshim.run("moonbase", "migrate").stdout
    keyshim.run("change", nameless, "--email", "found@example.com")
    assert migrate(keyshim)[0]["imported"] == 1


def test_moonbases_own_sales_stay_out_after_its_shop_is_removed(keyshim, account):
    buy(Cgi(keyshim), "lite")
    config = keyshim.config.read_text()
    keyshim.write("keyshim.yaml",
                  config[:config.index("shops:")] + config[config.rindex("moonbase:"):])
    assert migrate(keyshim)[0] == {"atMoonbase": 1}


def test_dry_run_only_reads_and_a_product_moves_alone(keyshim, account):
    sell(keyshim, 2)
    studio = sell(keyshim, 1, "studio")
    assert migrate(keyshim, "--dry-run")[0] == {"ready": 3}
    assert account.seen("GET .*") == account.calls
    keyshim.run("moonbase", "migrate", "--product", "stdio", code=1)
    assert migrate(keyshim, "--product", "300000001")[0] == {"imported": 1}
    assert_moved_once(keyshim, account, studio)


def test_progress_shows_on_a_terminal(keyshim, account):
    sell(keyshim, 2)
    ours, theirs = pty.openpty()
    subprocess.run([BUILD / "keyshim", "moonbase", "migrate"], env=keyshim.environment,
                   stderr=theirs, check=True, timeout=60)
    assert b"Moving licenses: 1 of 2" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("fault", [as_usual, drop_reply, answer(409, {"title": "Conflict"})])
def test_existing_customer_gets_the_license(keyshim, account, fault):
    owner = account.add_customer("A+B@example.com")
    account.plan(CUSTOMER, fault)
    sell(keyshim, 1, "lite", "a+b@example.com")
    migrate(keyshim)
    assert [each["ownerId"] for each in account.licenses.values()] == [owner]


def test_one_refusal_stops_no_other_license(keyshim, account):
    del account.products["studio"]
    sell(keyshim, 1, "studio")
    keys = sell(keyshim, 1, "lite", "other@example.com") + sell(keyshim, 2)
    account.plan(CUSTOMER, answer(400, {"detail": "Bad address"}))
    account.plan(IMPORT, answer(422, {"detail": f"{keys[1]} is taken"}))
    counts, listed = migrate(keyshim, code=1)
    assert counts == {"imported": 1, "failed": 3}
    for license, words in zip(listed, ["`aliases`", "Bad address", "[hidden] is taken"]):
        assert words in license["detail"]
    assert migrate(keyshim, "--product", "lite")[0] == {"imported": 2, "atMoonbase": 1}
    assert_moved_once(keyshim, account, keys)


def test_refused_api_key_stops_the_run_and_leaves_no_doubt(keyshim, account):
    sell(keyshim, 3)
    account.plan(IMPORT, as_usual, answer(403, {"message": "Forbidden"}))
    result = keyshim.run("moonbase", "migrate", code=1)
    assert "1 imported" in result.stdout and "403: Forbidden" in result.stderr
    assert migrate(keyshim, "--dry-run")[0] == {"ready": 2, "atMoonbase": 1}


@pytest.mark.parametrize("fault, sendings", [
    (drop_reply, 3), (lambda work: work() and (504, "Timeout", {}), 3),
    (lambda work: work() and (200, b"<html>", {}), 3),
    (drop_request, 4), (answer(429), 4)])
def test_lost_import_is_told_from_the_owners_other_licenses(keyshim, account, fault, sendings):
    keys = sell(keyshim, 3)
    account.add_license(account.add_customer(EMAIL), "lite",
                        createdAt=keyshim.license(keys[0])["issuedAt"])
    account.largest_page, account.empty_pages = 1, True
    account.plan(IMPORT, as_usual, fault)
    assert migrate(keyshim) == ({"imported": 3}, [])
    assert len(account.seen(IMPORT)) == sendings
    assert_moved_once(keyshim, account, keys)


def test_import_that_shows_up_late_is_waited_for(keyshim, account):
    keys, delayed = sell(keyshim), []

    def finish_after_this_look(work):
        reply = work()
        delayed[0]()
        return reply

    account.plan(IMPORT, delayed.append)
    account.plan(LIST, as_usual, as_usual, finish_after_this_look)
    assert migrate(keyshim)[0] == {"imported": 1}
    assert_moved_once(keyshim, account, keys)


@pytest.mark.parametrize("route, work_first", [(IMPORT, True), (IMPORT, False), (CUSTOMER, True)])
def test_killed_migration_resumes_without_a_second_import(keyshim, account, route, work_first):
    keys = sell(keyshim, 1, "lite", "other@example.com") + sell(keyshim, 2)
    with migration_held_at(keyshim, account, route, work_first):
        calls = len(account.calls)
        assert "another migration" in keyshim.run("moonbase", "migrate", code=1).stderr
        assert len(account.calls) == calls
        keyshim.issue("lite")  # Sales go on meanwhile.
    assert migrate(keyshim)[0] == {"imported": 2, "atMoonbase": 1, "noEmail": 1}
    assert_moved_once(keyshim, account, keys)


def test_license_revoked_during_the_run_is_not_moved(keyshim, account):
    first, second = sell(keyshim, 2)
    account.plan(IMPORT, lambda work: keyshim.run("revoke", second) and work())
    assert keyshim.json("moonbase", "migrate")["counts"]["inactive"] == 1
    assert_moved_once(keyshim, account, [first])


def test_doubt_that_cannot_be_checked_waits_for_the_next_run(keyshim, account):
    keys = sell(keyshim, 2)
    account.plan(IMPORT, drop_reply)
    account.plan(LIST, as_usual, answer(403))
    assert migrate(keyshim, code=1)[0] == {"inDoubt": 1}
    assert migrate(keyshim)[0] == {"imported": 2}
    assert_moved_once(keyshim, account, keys)


@pytest.mark.parametrize("arrived", [True, False])
def test_unclear_import_is_reported_until_the_vendor_settles_it(keyshim, account, arrived):
    keys, owner = sell(keyshim, 2), account.add_customer(EMAIL)
    ours = keyshim.license(keys[0])

    def with_another_sale(work):
        account.add_license(owner, "lite",
                            createdAt=ours["issuedAt"] if arrived else "2020-01-01T00:00:00Z")
        if arrived:
            work()

    account.plan(IMPORT, with_another_sale)
    counts, (doubtful, waiting) = migrate(keyshim, code=1)
    assert counts == {"inDoubt": 1, "failed": 1} and len(account.seen(IMPORT)) == 1
    assert all(id in doubtful["detail"] for id in account.licenses)
    assert ours["id"] in waiting["detail"]

    settle, last = ("moonbase", "settle", ours["id"]), list(account.licenses)[-1]
    keyshim.run(*settle, code=2)
    keyshim.run(*settle, "--imported-as", account.add_license(owner, "pack"), code=1)
    keyshim.run(*settle, *(("--imported-as", last) if arrived else ("--not-imported",)))
    assert "no import" in keyshim.run(*settle, "--not-imported", code=1).stderr
    migrate(keyshim)
    assert_moved_once(keyshim, account, keys)


def test_reconcile_reports_differences_and_applies_only_revocations(keyshim, account):
    keys = sell(keyshim, 5)
    migrate(keyshim)
    ids = list(account.licenses)
    account.licenses[ids[0]]["status"] = "Revoked"
    account.licenses[ids[1]]["status"] = "Expired"
    keyshim.run("revoke", keys[2])
    del account.licenses[ids[3]]
    account.add_license("someone", status="Revoked")
    account.largest_page, account.empty_pages, account.calls = 2, True, []

    report = keyshim.json("moonbase", "reconcile")
    assert [(each["externalId"], each["here"], each["there"]) for each in report["differences"]] \
        == [(ids[0], "active", "revoked"), (ids[1], "active", "expired"),
            (ids[2], "revoked", "active"), (ids[3], "active", "missing")]
    assert keyshim.lines("moonbase", "reconcile", "--apply")[-1] \
        == "1 the same, 4 different, 1 revoked now, 1 unknown here"
    assert [keyshim.license(key)["status"] for key in keys] \
        == ["revoked", "active", "revoked", "active", "active"]
    assert account.seen(LIST) == account.calls


@pytest.mark.parametrize("fault", [as_usual, drop_reply])
def test_revoke_works_there_and_here_and_can_be_repeated(keyshim, account, fault):
    (key,) = sell(keyshim)
    migrate(keyshim)
    (theirs,) = account.licenses.values()
    account.plan("POST .*/revoke", fault)
    keyshim.run("moonbase", "revoke", key)
    assert (theirs["status"], keyshim.license(key)["status"]) == ("Revoked", "revoked")
    assert keyshim.run("moonbase", "revoke", theirs["id"]).stderr.count("was already") == 2


def test_revoke_that_fails_there_changes_nothing_here(keyshim, account):
    (key,) = sell(keyshim)
    assert "`keyshim revoke`" in keyshim.run("moonbase", "revoke", key, code=1).stderr
    migrate(keyshim)
    account.plan("POST .*/revoke", answer(403, "Read-only key"))
    assert "Read-only key" in keyshim.run("moonbase", "revoke", key, code=1).stderr
    assert keyshim.license(key)["status"] == "active"
