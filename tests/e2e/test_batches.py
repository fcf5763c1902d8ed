"""Lists for upload: recorded first, written whole, and never sold a second time."""
import csv
import io
import json
import os
import resource
import signal
import subprocess

import pytest

from harness.installation import BUILD
from harness.servers import Cgi, wait_for
from harness.shops import buy

MORE_THAN_A_CHUNK = 9000


def batches(keyshim):
    return {batch["name"]: batch for batch in keyshim.json("batch", "list")}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def folder(scratch):
    (scratch / "out").mkdir()
    return scratch / "out"


@pytest.fixture
def long_run(keyshim):
    """The batch `long`, while it is being made."""
    process = subprocess.Popen(
        [BUILD / "keyshim", "generate", "studio", "--count", "10000000", "--batch", "long"],
        env=keyshim.environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        wait_for(lambda: "long" in batches(keyshim), 60)
        yield process
    finally:
        process.kill()
        process.communicate()


@pytest.mark.parametrize("product", ["studio", "lite"])
def test_generated_keys_are_distinct_verify_and_can_be_written_again(keyshim, product):
    keys = keyshim.lines("generate", product, "--count", MORE_THAN_A_CHUNK, "--batch", "spring")
    assert len(keys) == len(set(keys)) == MORE_THAN_A_CHUNK
    for key in keys[0], keys[8191], keys[8192], keys[-1]:
        keyshim.run("verify", key)
        assert keyshim.license(key)["batch"] == "spring"
    assert keyshim.lines("batch", "write", "spring") == keys
    assert batches(keyshim)["spring"]["status"] == "complete"


def test_each_batch_gets_a_name_of_its_own(keyshim):
    said = [keyshim.run("generate", "lite", "--count", 1).stderr for _ in range(2)]
    newest, oldest = batches(keyshim)
    assert oldest in said[0] and newest in said[1]
    refusal = keyshim.run("generate", "studio", "--count", 1, "--batch", oldest, code=1)
    assert "already" in refusal.stderr and refusal.stdout == ""
    assert batches(keyshim)[oldest]["product"] == "lite"


def test_csv_and_json_hold_the_same_keys_with_their_expiry(keyshim):
    keys = keyshim.lines("generate", "studio", "--count", 3, "--batch", "b",
                         "--expires", "2099-04-30")
    expected = [{"key": key, "product": "studio", "batch": "b",
                 "expiresAt": "2099-04-30T23:59:59Z"} for key in keys]
    assert rows(keyshim.run("batch", "write", "b", "--format", "csv").stdout) == expected
    assert keyshim.json("batch", "write", "b") == expected
    assert "2099-04-30" in keyshim.run("verify", keys[0]).stdout


def test_split_files_are_private_whole_and_sort_in_order(keyshim, folder):
    result = keyshim.run("generate", "lite", "--count", 21, "--batch", "b", "--format", "json",
                         "--output", folder / "keys.json", "--split", 2, umask=0)
    files = sorted(folder.iterdir())
    assert result.stdout == ""
    assert [file.name for file in files] == [f"keys-{number:02}.json" for number in range(1, 12)]
    assert {file.stat().st_mode & 0o777 for file in files} == {0o600}
    assert [entry["key"] for file in files for entry in json.loads(file.read_text())] \
        == keyshim.lines("batch", "write", "b")


def test_an_existing_file_is_kept_and_nothing_is_recorded(keyshim, folder):
    (folder / "keys-2.txt").write_text("precious")
    result = keyshim.run("generate", "lite", "--count", 4, "--split", 2,
                         "--output", folder / "keys.txt", code=1)
    assert "keys-2.txt exists" in result.stderr
    assert [file.read_text() for file in folder.iterdir()] == ["precious"]
    assert batches(keyshim) == {}


@pytest.mark.parametrize("arguments, code, cause", [
    ("lite --count 0", 2, "--count"),
    ("lite --count 10000001", 2, "10000000"),
    ("lite --count 2 --split 1", 2, "needs --output"),
    ("lite --count 20000 --split 1 --output keys.txt", 2, "raise --split"),
    ("lite --count 1 --format xml", 2, "lines, csv or json"),
    ("lite --count 1 --format csv --json", 2, "contradicts"),
    ("lite --count 1 --output missing/keys.txt", 1, "cannot create missing/keys.txt"),
    ("lite --count 1 --batch ../up", 1, "a batch's name"),
    ("lite --count 1 --expires 2020-01-01", 1, "has passed"),
    ("pack --count 1", 1, "pool take"),
    ("nothing --count 1", 1, "nothing"),
])
def test_a_wrong_request_records_nothing(keyshim, arguments, code, cause):
    assert cause in keyshim.run("generate", *arguments.split(), code=code).stderr
    assert batches(keyshim) == {}


def test_a_product_with_a_term_needs_an_expiry(keyshim):
    keyshim.configure(products="yearly: {source: signed, term: 1 year}")
    assert "--expires" in keyshim.run("generate", "yearly", "--count", 1, code=1).stderr
    (key,) = keyshim.lines("generate", "yearly", "--count", 1, "--expires", "never")
    assert keyshim.license(key)["expiresAt"] is None


def test_a_failed_write_leaves_no_file_and_says_how_to_write_again(keyshim, folder):
    keyshim.run("generate", "studio", "--count", 1000, "--batch", "b")
    result = keyshim.run(
        "batch", "write", "b", "--output", folder / "keys.txt", code=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)))
    assert "keyshim batch write b" in result.stderr
    assert list(folder.iterdir()) == []


def test_keys_that_nobody_reads_are_still_recorded(keyshim):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([BUILD / "keyshim", "generate", "lite", "--count", "5", "--batch", "b"],
                            env=keyshim.environment, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert result.returncode == 1 and b"keyshim batch write b" in result.stderr
    assert len(keyshim.lines("batch", "write", "b")) == 5


def test_an_interrupted_batch_shows_and_cannot_be_written(keyshim, long_run):
    long_run.send_signal(signal.SIGKILL)
    assert long_run.stdout.read() == ""
    assert batches(keyshim)["long"]["status"] == "incomplete"
    assert "incomplete" in keyshim.run("batch", "write", "long", code=1).stderr


def test_orders_are_served_during_a_batch_and_survive_its_revocation(keyshim, long_run):
    (sold,) = buy(Cgi(keyshim))
    count = batches(keyshim)["long"]["count"]
    wait_for(lambda: batches(keyshim)["long"]["count"] > count, 60)
    keyshim.run("batch", "revoke", "long")
    assert long_run.wait(60) == 1
    assert long_run.stdout.read() == "" and "revoked meanwhile" in long_run.stderr.read()
    assert batches(keyshim)["long"]["status"] == "revoked"
    keyshim.run("verify", sold)


def test_a_revoked_key_is_left_out_of_the_list(keyshim):
    first, second, third = keyshim.lines("generate", "lite", "--count", 3, "--batch", "b")
    keyshim.run("revoke", second)
    result = keyshim.run("batch", "write", "b")
    assert result.stdout.split() == [first, third] and "1 of 3" in result.stderr


def test_revoking_a_batch_revokes_its_keys_and_no_others(keyshim):
    keys = keyshim.lines("generate", "lite", "--count", MORE_THAN_A_CHUNK, "--batch", "b")
    (other,) = keyshim.lines("generate", "lite", "--count", 1)
    assert f"{len(keys)} now" in keyshim.run("batch", "revoke", "b", "--reason", "leaked").stderr
    assert {keyshim.license(key)["status"] for key in (keys[0], keys[-1])} == {"revoked"}
    assert keyshim.license(keys[-1])["history"][-1]["detail"] == "leaked"
    keyshim.run("verify", other)
    assert " 0 now" in keyshim.run("batch", "revoke", "b").stderr
    assert "revoked" in keyshim.run("batch", "write", "b", code=1).stderr
    assert "no batch c" in keyshim.run("batch", "revoke", "c", code=1).stderr


def test_taken_codes_are_never_sold_here(keyshim):
    codes = keyshim.stock(5)
    assert keyshim.lines("pool", "take", "pack", "--count", 3, "--batch", "b") == codes[:3]
    assert keyshim.license(codes[0])["batch"] == "b"
    keyshim.run("batch", "revoke", "b")
    keyshim.stock(codes)
    assert buy(Cgi(keyshim), "pack", 2) == codes[3:]
    assert keyshim.available() == 0


def test_taking_more_than_the_stock_takes_nothing(keyshim):
    keyshim.stock(2)
    assert "2 in stock" in keyshim.run("pool", "take", "pack", "--count", 3, code=1).stderr
    assert "not a pool" in keyshim.run("pool", "take", "lite", "--count", 1, code=1).stderr
    assert keyshim.available() == 2 and batches(keyshim) == {}


def test_taking_codes_reports_low_stock(keyshim):
    keyshim.stock(3)
    keyshim.run("pool", "take", "pack", "--count", 2)
    assert "low_stock" in keyshim.run("events").stdout


def test_a_code_of_several_lines_is_never_split_across_a_plain_list(keyshim):
    keyshim.run("pool", "import", "pack", keyshim.write("codes.csv", 'code\nA-1\n"B-1\nB-2"\n'))
    assert "csv or json" in keyshim.run("pool", "take", "pack", "--count", 2, code=1).stderr
    taken = keyshim.run("pool", "take", "pack", "--count", 2, "--format", "csv", "--batch", "b")
    assert [row["key"] for row in rows(taken.stdout)] == ["A-1", "B-1\nB-2"]
    assert keyshim.run("batch", "write", "b", code=1).stdout == ""


def test_a_code_that_csv_must_guard_is_reported(keyshim):
    codes = keyshim.stock(["AB12-CD34", "+AB12-CD35"])
    taken = keyshim.run("pool", "take", "pack", "--count", 2, "--format", "csv", "--batch", "b")
    assert [row["key"] for row in rows(taken.stdout)] == [codes[0], "'" + codes[1]]
    assert "formula (1)" in taken.stderr
    assert keyshim.lines("batch", "write", "b") == codes
