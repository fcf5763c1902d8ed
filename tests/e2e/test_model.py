"""Random orders, repeats, renewals, refunds and activations, against a model of the rules."""
import os
import random
from dataclasses import dataclass, field

import pytest

from harness.app import NO_RATE_LIMIT, App
from harness.servers import Site
from harness.shops import line, moonbase, moonbase_event, moonbase_order, moonbase_revoke

STEPS = int(os.environ.get("MODEL_STEPS", 400))
SEED = int(os.environ.get("SEED", 1))
SEATS = {"studio": 3, "lite": None, "pack": None}
NEVER = 10000


@dataclass
class License:
    product: str
    subscription: str
    sale: str                                   # The order that made it.
    periods: dict = field(default_factory=dict)  # Order -> the year that it paid for.
    keys: list = field(default_factory=list)
    devices: set = field(default_factory=set)
    revoked: bool = False

    @property
    def year(self):
        return max(self.periods.values())

    @property
    def status(self):
        return "revoked" if self.revoked else "expired" if self.year < 2020 else "active"

    def refund(self, reference):
        if reference == self.sale:
            self.revoked = True
        else:
            self.periods.pop(reference, None)


def expiry(year):
    return None if year == NEVER else f"{year}-01-01T00:00:00Z"


class Model:
    def __init__(self, site, chance):
        self.site, self.keyshim, self.chance = site, site.installation, chance
        self.app = App(site)
        self.licenses, self.stock, self.orders, self.refunded = [], [], {}, set()

    def renewed_by(self, product, quantity, subscription):
        return [each for each in self.licenses
                if subscription and (each.product, each.subscription) == (product, subscription)
                and not each.revoked][:quantity]

    def order(self):
        reference = f"R{len(self.orders)}"
        lines = [(product, self.chance.randint(1, 3), self.chance.choice([None, "A", "B"]),
                  self.chance.choice([2001, NEVER, *range(2100, 2130)]))
                 for product in self.chance.sample(list(SEATS), self.chance.randint(1, 2))]
        order = moonbase_order(*[line(product, quantity, expiry(year), subscription)
                                 for product, quantity, subscription, year in lines],
                               reference=reference)
        reply = moonbase(self.site, order)
        if any(product == "pack" and quantity - len(self.renewed_by(product, quantity, sub))
               > len(self.stock) for product, quantity, sub, _ in lines):
            assert reply.status == 503
            return
        self.orders[reference] = order, reply.ok().body
        for product, *rest in lines:
            self.deliver(reference, reply.json()[product], product, *rest)

    def deliver(self, reference, keys, product, quantity, subscription, year):
        licenses = self.renewed_by(product, quantity, subscription)
        assert len(keys) == quantity
        for license, key in zip(licenses, keys):
            assert key == license.keys[0] or product == "studio"
        for key in keys[len(licenses):]:
            assert not any(key in each.keys for each in self.licenses)
            assert product != "pack" or key == self.stock.pop(0)
            licenses.append(License(product, subscription, reference))
            self.licenses.append(licenses[-1])
        for license, key in zip(licenses, keys):
            license.keys.append(key)
            license.periods[reference] = year
            if reference in self.refunded:
                license.refund(reference)

    def repeat(self):
        order, body = self.chance.choice(list(self.orders.values()))
        assert moonbase(self.site, order).ok().body == body
        first = order["requests"][0]
        other = {**order, "requests": [{**first, "quantity": first["quantity"] + 1}]}
        assert moonbase(self.site, other).status == 409

    def refund(self):
        """Of a recent order, or of one that is still to come."""
        reference = f"R{len(self.orders) + self.chance.randint(-8, 1)}"
        moonbase_event(self.site, "OrderRefunded", {"id": reference}).ok()
        self.refunded.add(reference)
        for license in self.licenses:
            license.refund(reference)

    def restock(self):
        self.stock += self.keyshim.stock(4)

    def some_key(self):
        license = self.chance.choice(self.licenses[-6:] + self.licenses[:1])
        return license, self.chance.choice(license.keys)

    def revoke(self):
        license, key = self.some_key()
        moonbase_revoke(self.site, key, license.product).ok()
        license.revoked = True

    def activate(self):
        license, key = self.some_key()
        for device in self.chance.sample("abcde", 3):
            full = len(license.devices) == SEATS[license.product] and device not in license.devices
            expected = (f"license_{license.status}" if license.status != "active"
                        else "seat_limit_reached" if full else None)
            assert self.app.activate(key, device, license.product).get("code") == expected
            if not expected:
                license.devices.add(device)

    def deactivate(self):
        license, key = self.some_key()
        device = self.chance.choice("abcde")
        if license.status == "active":
            assert self.app.deactivate(key, device, license.product)["valid"] == (
                device in license.devices)
            license.devices.discard(device)

    def compare(self):
        stored = self.keyshim.licenses("buyer@example.com")
        assert len(stored) == len(self.licenses)
        for actual, license in zip(stored, self.licenses):
            assert actual["key"] in license.keys
            assert (actual["status"], actual["expiresAt"]) == (license.status, expiry(license.year))
            assert {device["fingerprint"] for device in actual["devices"]} == license.devices
        assert self.keyshim.lines("pool", "export", "pack") == self.stock


@pytest.mark.parametrize("seed", [SEED, SEED + 1000])
def test_core_follows_the_model(keyshim, scratch, seed):
    site = Site(keyshim, scratch, limits=NO_RATE_LIMIT)
    try:
        model = Model(site, random.Random(seed))
        actions = {model.order: 12, model.repeat: 3, model.refund: 3, model.restock: 1,
                   model.revoke: 1, model.activate: 4, model.deactivate: 2}
        for step in range(STEPS):
            action = model.chance.choices(list(actions), list(actions.values()))[0]
            (action if model.licenses else model.order)()
            if step % (STEPS // 20) == 0:
                model.compare()
        model.compare()
        keyshim.run("check", "--store")
    finally:
        site.close()
