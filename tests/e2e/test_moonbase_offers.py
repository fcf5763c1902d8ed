"""Vouchers and coupons, and their codes."""
import re

import pytest

from harness.moonbase_api import answer, as_usual, drop_reply, drop_request

pytest_plugins = ["harness.moonbase_api"]

UPLOAD = "PUT .*/codes"
TERMS = {"vouchers": ("--product", "studio"), "coupons": ("--percent", "20")}


def create(keyshim, kind, *options):
    (id,) = keyshim.lines("moonbase", kind, "create", "--name", "Launch", *(options or TERMS[kind]))
    return id


def test_voucher_grants_products_by_moonbases_ids(keyshim, account):
    id = create(keyshim, "vouchers", "--product", "Studio (Classic)", "--product", "pack=2",
                "--bundle", "all")
    voucher = account.offers["vouchers"][id]
    assert (voucher["productEntitlements"], voucher["bundleEntitlements"]) \
        == ({"studio": 1, "pack": 2}, {"all": 1})
    assert keyshim.lines("moonbase", "vouchers", "list") \
        == [f"{id}  Launch: 0 codes, 0 redemptions"]


def test_coupon_has_its_discount_variations_and_validity(keyshim, account):
    create(keyshim, "coupons", "--percent", "12.5%", "--product", "studio", "--product", "lite=pro",
           "--from", "2040-06-01", "--until", "2040-08-31")
    create(keyshim, "coupons", "--amount", "USD=19.99", "--amount", "JPY=500",
           "--bundle", "all=a,b")
    percent, flat = account.offers["coupons"].values()
    assert percent["discount"] == {"type": "PercentageOffDiscount", "percentage": 0.125}
    assert percent["applicableProducts"] == {"studio": ["standard", "pro"], "lite": ["pro"]}
    assert percent["validity"] == {"from": "2040-06-01T00:00:00Z", "to": "2040-08-31T23:59:59Z"}
    assert flat["discount"]["total"] == {"USD": 19.99, "JPY": 500}
    assert flat["applicableBundles"] == {"all": ["a", "b"]}


@pytest.mark.parametrize("arguments", [
    "vouchers create --name x", "vouchers create --name x --product studio=0",
    "vouchers create --name x --product studio --product 300000001", "coupons create --name x",
    "coupons create --name x --percent 100.5", "coupons create --name x --amount USD=4,50",
    "coupons create --name x --percent 5 --from 2040-01-01",
    "coupons create --name x --percent 5 --bundle all",
    "coupons add x --count 1 --until 2001-01-01",
    "vouchers add x", "vouchers add x --count 0", "vouchers add x --file f --prefix p"])
def test_wrong_usage_changes_nothing(keyshim, account, arguments):
    keyshim.run("moonbase", *arguments.split(), code=2)
    assert account.seen("GET .*") == account.calls


@pytest.mark.parametrize("kind", TERMS)
def test_generated_codes_are_saved_and_uploaded_in_chunks(keyshim, account, scratch, kind):
    id = create(keyshim, kind)
    report = keyshim.json("moonbase", kind, "add", id, "--count", 250, "--prefix", "xmas-")
    codes = (scratch / report["file"]).read_text().splitlines()
    assert report["added"] == len(set(codes)) == 250
    assert all(re.fullmatch(r"XMAS(-[0-9A-HJKMNP-TV-Z]{4}){4}", code) for code in codes)
    assert [len(call.json()) for call in account.seen(UPLOAD)] == [100, 100, 50]
    assert [each["code"] for each in keyshim.json("moonbase", kind, "codes", id)] == codes


def test_upload_that_fails_half_way_is_finished_from_its_file(keyshim, account, scratch):
    id = create(keyshim, "vouchers")
    add = ("moonbase", "vouchers", "add", id)
    account.plan(UPLOAD, as_usual, answer(403))
    assert "after 100 codes; add the rest with --file new.txt" in keyshim.run(
        *add, "--count", 250, "--output", "new.txt", code=1).stderr
    assert "exists" in keyshim.run(*add, "--count", 1, "--output", "new.txt", code=1).stderr
    assert keyshim.lines(*add, "--file", "new.txt") == ["150 added, 100 duplicate"]
    assert list(account.codes("vouchers", id)) == (scratch / "new.txt").read_text().splitlines()


@pytest.mark.parametrize("fault", [drop_reply, drop_request])
def test_chunk_without_a_reply_is_checked_before_it_is_repeated(keyshim, account, fault):
    id = create(keyshim, "coupons")
    account.plan(UPLOAD, as_usual, fault)
    assert keyshim.lines("moonbase", "coupons", "add", id, "--count", 250,
                         "--until", "2040-01-31") == ["250 added, 0 duplicate"]
    assert len(account.codes("coupons", id)) == 250
    assert account.seen(UPLOAD)[-1].query == {"validTo": "2040-01-31T23:59:59Z"}


def test_codes_are_read_from_a_spreadsheets_file(keyshim, account):
    id = create(keyshim, "vouchers")
    path = keyshim.write("codes.csv", "\ufeffnote,code\r\na,gift-1\r\nb,GIFT-1\r\nc,gift-2\r\n")
    assert keyshim.lines("moonbase", "vouchers", "add", id, "--file", path, "--column", "code") \
        == ["2 added, 1 duplicate"]
    account.codes("vouchers", id)["GIFT-2"].update(
        isRedeemed=True, redeemedBy="someone", redeemedAt="2026-03-15T10:30:00Z")
    assert keyshim.lines("moonbase", "vouchers", "codes", id) \
        == ["GIFT-1  unused", "GIFT-2  redeemed at 2026-03-15T10:30:00Z by someone"]


def test_delete_removes_that_code_and_nothing_above_it(keyshim, account):
    id = create(keyshim, "vouchers")
    delete = ("moonbase", "vouchers", "delete", id)
    account.codes("vouchers", id).update({"A/B?#1": {}, "KEPT": {}})
    account.plan("DELETE .*", drop_reply)
    keyshim.run(*delete, "a/b?#1")
    assert list(account.codes("vouchers", id)) == ["KEPT"]
    assert "404" in keyshim.run(*delete, "UNKNOWN", code=1).stderr
    account.calls.clear()
    keyshim.run(*delete, "..", code=1)
    assert account.calls == []
