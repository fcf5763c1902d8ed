"""Codes get into a pool from files as people save them, whole and only once."""
import datetime
import struct
import subprocess

import pytest

from harness.installation import BUILD
from harness.shops import buy
from harness.workbooks import bare_workbook, workbook

CODES = ["0012-AB34", "7XK2-99ZQ", "MÜ55-0001"]
LINES = "\n".join(CODES) + "\n"
TABLE = "No,Serial number,Country code\n" + "".join(f"{n},{c},DE\n" for n, c in enumerate(CODES))


def load(keyshim, name, content, *options, **run):
    return keyshim.run("pool", "import", "pack", keyshim.write(name, content), *options, **run)


def in_stock(keyshim):
    return keyshim.json("pool", "export", "pack")


SAVED = {
    "bom.txt": LINES.encode("utf-8-sig"),
    "utf16.txt": LINES.replace("\n", "\r\n").encode("utf-16"),
    "windows.txt": LINES.encode("cp1252"),
    "mac.txt": LINES.replace("\n", "\r").strip(),
    "spaced.txt": "\n\n" + LINES.replace("\n", "\u00a0 \n \n\t"),
    "header.txt": "License Key\n" + LINES,
    "title.txt": "Sound Pack, second batch\n\n" + LINES + "\nTotal: 3\n",
    "ruled.txt": "Codes\n-----\n" + LINES + "=====\n",
    "fenced.txt": f"```csv\n{TABLE}```\n",
    "quoted.txt": "".join(f'"{code}"\n' for code in CODES),
    "trailing.txt": LINES.replace("\n", ";;\n"),
    "table.csv": TABLE,
    "table.txt": "Codes\n,,\n" + TABLE,
    "semicolons.csv": "Code;Price\n" + LINES.replace("\n", ";1,50\n"),
    "declared.csv": "sep=|\r\n" + TABLE.replace(",", "|"),
    "unicode.txt": TABLE.replace(",", "\t").encode("utf-16"),
    "formulas.csv": "Code,Note\n" + "".join(f'="{code}",5" disk\n' for code in CODES),
    "book.xlsx": workbook([["Our codes"], [], [None, "Note", "Code"],
                           *([None, "x", code] for code in CODES)], []),
}


@pytest.mark.parametrize("name", SAVED)
def test_every_way_of_saving_gives_the_same_codes(keyshim, name):
    assert load(keyshim, name, SAVED[name]).stdout == "3 added, 0 duplicate, 0 rejected\n"
    assert in_stock(keyshim) == CODES


def test_plain_codes_keep_their_commas_quotes_and_spaces(keyshim, site):
    codes = ["plain one", "a,b;c", '"quoted"', 'in"side', "=1+1", "007", "two  words", "1E15"]
    keyshim.run("pool", "import", "pack", input="\n".join(codes))
    assert keyshim.lines("pool", "export", "pack") == codes
    assert buy(site, "pack", len(codes)) == codes


def test_multi_line_codes_survive_export_and_import(keyshim):
    load(keyshim, "codes.csv", 'Code,Note\r\n"Name: A\r\nKey: ""1""",x\r\nB-2,y\r\n')
    assert in_stock(keyshim) == ['Name: A\nKey: "1"', "B-2"]
    exported = keyshim.run("pool", "export", "pack").stdout
    assert "0 added, 2 duplicate" in keyshim.run("pool", "import", "pack", input=exported).stdout


def test_what_is_skipped_is_said_and_can_be_had(keyshim):
    assert 'row 1 is skipped as the header: "Code"' in load(keyshim, "a", "Code\n" + LINES).stderr
    load(keyshim, "a", "Code\n" + LINES, "--skip", 0)
    assert in_stock(keyshim) == [*CODES, "Code"]


def test_doubtful_first_line_is_neither_sold_nor_dropped(keyshim):
    content = "SPRING\nAB12-0001\nAB12-0002\nAB12-0003\n"
    refusal = load(keyshim, "codes.txt", content, code=1).stderr
    assert "--skip 1" in refusal and "--skip 0" in refusal
    load(keyshim, "codes.txt", content, "--skip", 1)
    assert in_stock(keyshim) == content.split()[1:]


def test_joined_files_do_not_sell_their_headers(keyshim):
    load(keyshim, "codes.csv", "Code,Note\nA-1,x\nCode,Note\nA-2,y\n")
    assert in_stock(keyshim) == ["A-1", "A-2"]


@pytest.mark.parametrize("options, codes", [
    (["--column", "serial"], ["B-1"]), (["--column", "1"], ["A-1"])])
def test_ambiguous_columns_are_listed_and_can_be_chosen(keyshim, options, codes):
    content = "Key,Serial\nA-1,B-1\n"
    assert '1 "Key", 2 "Serial"' in load(keyshim, "codes.csv", content, code=1).stderr
    load(keyshim, "codes.csv", content, *options)
    assert in_stock(keyshim) == codes


def test_table_without_a_header_is_not_sold_line_by_line(keyshim):
    content = "A-1,x\nA-2,y\n"
    assert "--lines" in keyshim.run("pool", "import", "pack", "-", input=content, code=1).stderr
    keyshim.run("pool", "import", "pack", "--lines", input=content)
    assert in_stock(keyshim) == ["A-1,x", "A-2,y"]


REFUSED = {
    "rounded.txt": ("123456789012345\n\n1.23457E+15\n", "row 3"),
    "rounded.csv": ("Code;Note\nA-1;x\n1,23457E+15;y\n", "row 3"),
    "error.csv": ("Code\nA-1\n#NAME?\n", "row 3"),
    "unclosed.csv": ('Code,Note\nA-1,x\n"A-2,y\nA-3,z\n', "row 3 has a quote"),
    "wide.csv": ("Note,Code\nx,A-1\nx,y,A-2\n", "row 3"),
    "long.txt": ("A-1\n" + "B" * 70000, "64 KiB"),
    "columns.csv": ("Code" + ",x" * 300, "256 columns"),
    "mixed.txt": ("Ü-1\nÜ-2\n".encode() + "Ü-3".encode("cp1252"), "line 3"),
    "empty.txt": ("\ufeff \r\n", "no codes"),
    "header.csv": ("Code,Note\n,\n", "no codes"),
    "binary.txt": (b"\x89PNG\r\n\x1a\n\0\0\0", "not a text file"),
    "old.xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as .xlsx"),
    "cut.xlsx": (workbook([["A-1"]])[:-100], "damaged"),
    "index.xlsx": (bare_workbook('<row><c t="s"><v>1</v></c></row>', "<si/>"), "damaged"),
    "rounded.xlsx": (workbook([["Code"], [1234567890123456789]]), "row 2"),
    "date.xlsx": (workbook([["Code"], ["A-1"], [datetime.date(2024, 3, 4)]]), "row 3"),
    "formula.xlsx": (workbook([["Code"], ["A-1"], ["=A2"]]), "row 3"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_bad_file_adds_nothing_and_names_the_cause(keyshim, name):
    content, cause = REFUSED[name]
    assert cause in load(keyshim, name, content, code=1).stderr
    assert in_stock(keyshim) == []


def test_files_past_the_limits_are_refused_unread(keyshim):
    large = keyshim.write("large.txt", "")
    with large.open("wb") as file:
        file.truncate(65 << 20)
    assert "64 MiB" in keyshim.run("pool", "import", "pack", large, code=1).stderr

    book = bytearray(bare_workbook("<row/>"))
    struct.pack_into("<I", book, book.rindex(b"PK\1\2") + 24, 300 << 20)
    assert "256 MiB" in load(keyshim, "large.xlsx", bytes(book), code=1).stderr


def test_workbook_numbers_are_read_as_they_are_shown(keyshim):
    load(keyshim, "codes.xlsx", workbook([["Code"], [123], [123456789012345], [120034], ["0077"]],
                                         formats={"A2": "000000", "A4": r"0000\-0000"}))
    assert in_stock(keyshim) == ["000123", "123456789012345", "0012-0034", "0077"]


def test_workbook_text_may_be_shared_inline_or_in_runs(keyshim):
    load(keyshim, "codes.xlsx", bare_workbook(
        '<row><c t="s"><v>0</v></c></row>'
        '<row><c t="inlineStr"><is><t>B_x000D_\n2_x005F_x0041_</t></is></c></row>'
        '<row><c t="str"><f>X()</f><v>C-3</v></c></row>',
        "<si><r><t>A</t></r><r><t>-1</t></r><rPh><t>hint</t></rPh></si>"))
    assert in_stock(keyshim) == ["A-1", "B\n2_x0041_", "C-3"]


def test_workbook_rows_with_impossible_numbers_are_counted_instead(keyshim):
    rows = "".join(f'<row r="{number}"><c t="str"><v>{code}</v></c></row>'
                   for number, code in zip((0, 1, 2**32), CODES))
    load(keyshim, "codes.xlsx", bare_workbook(rows), "--skip", "1")
    assert in_stock(keyshim) == CODES[1:]


def test_workbook_with_two_filled_sheets_needs_one_named(keyshim):
    book = workbook([["SOLD-1"]], [["NEW-1"]])
    assert '2 "Tab2"' in load(keyshim, "codes.xlsx", book, code=1).stderr
    load(keyshim, "codes.xlsx", book, "--sheet", "tab2")
    assert in_stock(keyshim) == ["NEW-1"]


def test_duplicates_are_told_apart_and_a_dry_run_changes_nothing(keyshim, site):
    sold, revoked, stocked = keyshim.stock(["A-1", "A-2", "A-3"])
    buy(site, "pack", 2)
    keyshim.run("revoke", revoked)
    file = keyshim.write("more.txt", "\n".join([sold, revoked, stocked, "a-3", "B-1", "B-1"]))
    report = {"added": 2, "duplicate": 4, "rejected": 0,
              "duplicates": {"inFile": 1, "inStock": 1, "sold": 1, "revoked": 1}}
    assert keyshim.json("pool", "import", "pack", file, "--dry-run") == {**report, "dryRun": True}
    assert in_stock(keyshim) == [stocked]
    assert keyshim.json("pool", "import", "pack", file) == {**report, "dryRun": False}
    assert in_stock(keyshim) == [stocked, "a-3", "B-1"]


def test_overlapping_imports_add_each_code_once(keyshim):
    codes = [f"A-{number:05}" for number in range(20000)]
    command = [BUILD / "keyshim", "pool", "import", "pack", keyshim.write("a", "\n".join(codes))]
    imports = [subprocess.Popen(command, env=keyshim.environment, stdout=subprocess.PIPE,
                                stderr=subprocess.DEVNULL) for _ in range(3)]
    assert sum(int(each.communicate()[0].split()[0]) for each in imports) == len(codes)
    assert in_stock(keyshim) == codes


def test_status_gives_the_days_left_and_check_fails_when_low(keyshim, site):
    keyshim.stock(14)
    assert keyshim.json("pool", "status", "--forecast")["pack"]["daysLeft"] is None
    buy(site, "pack", 4)
    status = keyshim.json("pool", "status", "--check", "--forecast")["pack"]
    assert (status["available"], status["issued"]) == (10, 4)
    assert (status["perDay"], status["daysLeft"]) in [(4, 2), (2, 5)]  # Midnight may intervene.
    buy(site, "pack", 8)
    keyshim.run("pool", "status", "--check")
    buy(site, "pack", 1)
    assert "low on stock: pack" in keyshim.run("pool", "status", "--check", code=1).stderr
    assert "(low)" in keyshim.run("pool", "status").stdout


def test_only_unsold_codes_of_the_named_pool_are_removed(keyshim, site):
    keyshim.configure(products="loops: {source: pool}")
    keyshim.stock(["A-1", "A-2", "A-3", "A-4"])
    keyshim.stock(["L-1"], "loops")
    buy(site, "pack")
    listed = "A-1\nA-3\nA-3\nL-1\n"
    for options in ["--dry-run"], []:
        report = keyshim.json("pool", "remove", "pack", "-", *options, input=listed)
        assert (report["removed"], report["notInStock"]) == (1, 3)
    assert in_stock(keyshim) == ["A-2", "A-4"]
    keyshim.run("pool", "remove", "pack", code=2)
    keyshim.run("pool", "remove", "pack", "--all")
    assert (keyshim.available(), keyshim.available("loops")) == (0, 1)
    keyshim.stock(["A-1", "A-3"])
    assert buy(site, "pack") == ["A-3"]
