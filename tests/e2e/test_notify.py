"""The `notify` command hears of every event, and no reply depends on it."""
import json
import os
import re

import pytest

from harness.installation import ROOT
from harness.servers import Cgi, wait_for
from harness.shops import buy, line, moonbase, moonbase_event, moonbase_order, moonbase_revoke


def notifying(keyshim, script):
    keyshim.write("notify.sh", f"#!/bin/sh\n{script}\n", 0o700)
    keyshim.configure(rest="notify: [./notify.sh]")
    return keyshim.write("heard", "")


def heard(path, count):
    wait_for(lambda: path.read_text().count("\n") >= count)
    return [json.loads(each) for each in path.read_text().splitlines()]


def test_command_gets_each_event_once(keyshim, site):
    log = notifying(keyshim, "cat >>heard")
    keyshim.stock(3)
    codes = buy(site, "pack", 2, reference="R")
    buy(site, "pack", 2, reference="R")
    assert moonbase(site, moonbase_order(line("pack", 2))).status == 503
    moonbase_event(site, "OrderPaid", {"id": "R"}).ok()
    moonbase_revoke(site, codes[0], "pack").ok()

    events = heard(log, 6)
    assert [event["type"] for event in events] == [
        "issued", "low_stock", "order_failed", "OrderPaid", "Revocation", "revoked"]
    assert events == keyshim.json("events")
    assert keyshim.license(events[0]["license"])["key"] == codes[0]
    assert "too few codes" in events[2]["detail"]


@pytest.mark.parametrize("cgi", [False, True])
def test_reply_does_not_wait_for_the_command(keyshim, site, cgi):
    log = notifying(keyshim, "cat gate >/dev/null; cat >>heard")
    os.mkfifo(keyshim.directory / "gate")
    buy(Cgi(keyshim) if cgi else site)
    assert log.read_text() == ""
    (keyshim.directory / "gate").write_text("open")
    assert heard(log, 1)[0]["type"] == "issued"


@pytest.mark.parametrize("script, logged", [("echo no mail >&2; exit 3", "exited with 3: no mail"),
                                            ("kill -SEGV $$", "signal 11"), (None, "cannot run")])
def test_failing_command_is_logged_and_fails_no_order(keyshim, site, script, logged):
    notifying(keyshim, script)
    if not script:
        (keyshim.directory / "notify.sh").unlink()
    buy(site)
    wait_for(lambda: logged in site.fulfill.log)
    buy(site)
    assert logged in keyshim.run("issue", "studio").stderr


def test_the_manuals_script_mails_what_needs_attention(keyshim, site):
    script = re.search(r"```sh\n(#!/bin/sh.*?)```", (ROOT / "docs/events.md").read_text(), re.S)[1]
    keyshim.write("sendmail", "#!/bin/sh\ncat >>heard\n", 0o700)
    mail = notifying(keyshim, script.replace("/usr/sbin/sendmail", "./sendmail"))
    buy(site)
    moonbase(site, moonbase_order(line("pack")))
    wait_for(lambda: "too few codes" in mail.read_text())
    assert re.findall(r"^Subject: (.*)", mail.read_text(), re.M) == ["keyshim: order_failed"]
