"""All that threads share, in use at once. `make test` also runs this under ThreadSanitizer."""
from concurrent.futures import ThreadPoolExecutor

from harness.app import NO_RATE_LIMIT, App
from harness.load import Load
from harness.servers import Site
from harness.shops import buy, fastspring


def test_orders_activations_reloads_and_growth_at_once(keyshim, scratch):
    def configure(number):
        keyshim.configure(rest="notify: [/bin/true]", products=f"""
            product-{number}: {{source: random}}
            old: {{source: command, command: [./generate], convention: json}}""")

    def other_work(number):
        assert app.activate(key, f"device-{number}", "lite")["valid"]
        assert app.verdict(key, "lite") == "valid"
        fastspring(site, product="old", email="other@example.com").ok()
        if number % 10 == 0:
            buy(site, quantity=5000, email="other@example.com")

    keyshim.write("generate", "#!/bin/sh\necho OLD-$$\n", 0o700)
    configure(0)
    codes, key = keyshim.stock(20000), keyshim.issue("lite")
    site = Site(keyshim, scratch, limits=NO_RATE_LIMIT)
    try:
        app = App(site)
        site.start("license")
        with Load(site, seed=4) as load, ThreadPoolExecutor(8) as pool:
            results = pool.map(other_work, range(60))
            for number in range(1, 10):
                configure(number)
                load.wait_for_orders()
            list(results)
        assert load.failures == [] and keyshim.license(key)["seatsUsed"] == 60
        load.audit(codes)
    finally:
        site.close()
