"""Buyers who keep ordering while something goes wrong, and the audit afterwards."""
import http.client
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from .servers import wait_for
from .shops import line, moonbase, moonbase_order, moonbase_revoke

MOST_REQUESTS_A_BUYER = 100000
LONGEST_SECONDS = 1800


class Load:
    """Mixed orders, retries and revocations through Moonbase, for as long as the `with` lasts."""

    def __init__(self, site, seed, buyers=6):
        self.site, self.seed, self.buyers = site, seed, buyers
        self.orders = []    # All that were sent.
        self.replies = {}   # By reference, for the acknowledged ones.
        self.revoked = []   # Keys whose revocation was acknowledged.
        self.failures = []  # Statuses.
        self.stopping = threading.Event()

    def __enter__(self):
        self.site.start("fulfill")
        self.pool = ThreadPoolExecutor(self.buyers)
        self.futures = [self.pool.submit(self.keep_buying, random.Random(f"{self.seed}-{number}"))
                        for number in range(self.buyers)]
        return self

    def __exit__(self, *_):
        self.stopping.set()
        for future in self.futures:
            future.result()
        self.pool.shutdown()

    def wait_for_orders(self, count=10):
        goal = len(self.replies) + count
        wait_for(lambda: len(self.replies) >= goal or any(each.done() for each in self.futures))

    def keep_buying(self, chance):
        deadline = time.monotonic() + LONGEST_SECONDS
        for _ in range(MOST_REQUESTS_A_BUYER):
            if self.stopping.is_set() or time.monotonic() > deadline:
                return
            try:
                self.act(chance)
            except (http.client.HTTPException, ConnectionError):
                self.failures.append(502)  # The reply was cut off.

    def act(self, chance):
        roll = chance.random()
        if roll < 0.7 or not self.orders:
            products = chance.sample(["studio", "lite", "pack"], chance.randint(1, 3))
            order = moonbase_order(*[line(product, chance.randint(1, 3)) for product in products])
            self.orders.append(order)
        else:
            order = chance.choice(self.orders[-50:])
        reply = self.send(order)
        if roll > 0.9 and reply.status == 200:
            product, (key, *_) = reply.json().popitem()
            if self.note(moonbase_revoke(self.site, key, product)).status == 200:
                self.revoked.append(key)

    def note(self, reply):
        if reply.status != 200:
            assert reply.status in (502, 503), (reply.status, reply.text)
            self.failures.append(reply.status)
        return reply

    def send(self, order):
        reply = self.note(moonbase(self.site, order))
        if reply.status == 200:
            assert self.replies.setdefault(order["reference"], reply.body) == reply.body
        return reply

    def audit(self, imported):
        """Sends every order again. `imported` holds all the codes that ever entered the pool."""
        keyshim = self.site.installation
        wanted = sum(each["quantity"] for order in self.orders for each in order["requests"]
                     if each["productId"] == "pack" and order["reference"] not in self.replies)
        imported = [*imported, *keyshim.stock(wanted + 1)]
        with ThreadPoolExecutor(self.buyers) as pool:
            delivered = list(pool.map(lambda order: self.send(order).ok().json(), self.orders))

        keys = [key for reply in delivered for keys in reply.values() for key in keys]
        assert len(keys) == len(set(keys))
        stored = keyshim.licenses("buyer@example.com")
        assert sorted(license["key"] for license in stored) == sorted(keys)
        assert set(self.revoked) <= {each["key"] for each in stored if each["status"] == "revoked"}

        sold = [code for reply in delivered for code in reply.get("pack", [])]
        assert sorted(sold + keyshim.lines("pool", "export", "pack")) == sorted(imported)
        status = keyshim.json("pool", "status")["pack"]
        assert (status["issued"], status["available"]) == (len(sold), len(imported) - len(sold))
        keyshim.run("check", "--store")
