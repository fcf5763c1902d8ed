"""A Moonbase account on loopback, written from the Core API reference, with faults to order."""
import base64
import json
import re
import threading
import uuid
from dataclasses import dataclass
from datetime import datetime, timezone
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import pytest

API_KEY = "mb_0123456789abcdef0123456789abcdef"
SHOWN = ("id", "ownerId", "productId", "status")  # A license's key and externalId never are.


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes

    def json(self):
        if self.headers.get("Content-Type") != "application/json":
            raise Refusal(415, "Unsupported Media Type")
        return json.loads(self.body)


class Refusal(Exception):
    def __init__(self, status, title, **more):
        self.reply = status, {"title": title, "status": status, **more}, {}


def require(condition, member):
    if not condition:
        raise Refusal(400, "Validation failed", errors={member: ["is not valid"]})


def moment(value):
    return datetime.fromisoformat(value.replace("Z", "+00:00"))


def text(value):
    return isinstance(value, str) and value != ""


def count(value):
    return type(value) is int and 0 < value < 2**31


def each(check):
    return lambda values: all(map(check, values.values() if isinstance(values, dict) else values))


def shaped(required, optional={}):
    def check(document):
        for name in required:
            require(name in document, name)
        for name, value in document.items():
            require({**required, **optional}.get(name, lambda _: False)(value), name)
        return True
    return check


CUSTOMER = shaped({"name": text, "email": lambda value: re.fullmatch(r"\S+@\S+", value)})
LICENSE = shaped({"productId": text}, {
    "ownerId": text, "ownerEmail": text, "maxNumberOfActivations": count, "keyCode": text,
    "externalId": text, "expiresAt": moment, "createdAt": moment,
    "file": shaped({"fileName": text, "contentType": text,
                    "data": lambda value: base64.b64decode(value, validate=True)}),
    "activations": each(shaped({
        "deviceName": text, "deviceSignature": text, "lastValidation": moment,
        "activationMethod": lambda value: value in ("Online", "Offline")}))})
DISCOUNTS = {
    "PercentageOffDiscount": shaped({"type": text, "percentage": lambda value: 0 < value <= 1}),
    "FlatAmountOffDiscount": shaped({"type": text, "total": each(lambda value: value > 0)})}
OFFERS = {
    "vouchers": shaped({"name": text, "description": text},
                       {"productEntitlements": each(count), "bundleEntitlements": each(count)}),
    "coupons": shaped(
        {"name": text, "description": text,
         "discount": lambda value: DISCOUNTS[value["type"]](value)},
        {"applicableProducts": each(each(text)), "applicableBundles": each(each(text)),
         "validity": shaped({"from": moment, "to": moment})})}


# A fault takes a function that does the call's work. It returns a reply, or None to hang up.

def answer(status, body="", **headers):
    """Replies so, and does nothing."""
    return lambda work: (status, body, {name.replace("_", "-"): str(value)
                                        for name, value in headers.items()})


def drop_request(work):
    return None


def drop_reply(work):
    work()


def as_usual(work):
    return work()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.account.take(
            Call(self.command, url.path, dict(parse_qsl(url.query)), dict(self.headers), body))
        if reply is None:
            self.close_connection = True
            return
        status, body, headers = reply
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = serve

    def handle(self):
        try:
            super().handle()
        except ConnectionError:
            pass  # The client gave up, or was killed.

    def log_message(self, *arguments):
        pass


class Account:
    """Has the products studio, lite and pack. `tls` is an ssl.SSLContext."""

    def __init__(self, tls=None):
        self.calls, self.faults = [], []
        self.products, self.customers, self.licenses = {}, {}, {}
        self.offers = {"vouchers": {}, "coupons": {}}
        self.largest_page = 100
        self.empty_pages = False  # If true, one comes before each page of items.
        self.lock = threading.RLock()
        for id in ("studio", "lite", "pack"):
            self.add_product(id)
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.account = self
        if tls:
            self.server.socket = tls.wrap_socket(self.server.socket, server_side=True)
        self.port = self.server.server_port
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.server.shutdown()
        self.server.server_close()

    def connect(self, keyshim, url=None, api_key=API_KEY, **sections):
        keyshim.configure(rest=f"moonbase:\n  url: {url or self.url}\n  api_key: {api_key}",
                          **sections)

    def add_product(self, id, name=None, seats=2):
        self.products[id] = {
            "id": id, "name": name or id.title(), "status": "Active",
            "licensingConfiguration": {"numberOfActivationsPerLicense": seats},
            "pricingConfiguration": [{"id": "standard", "price": {"USD": 49.99}}, {"id": "pro"}]}

    def add_customer(self, email, name="Test Buyer"):
        id = str(uuid.uuid4())
        self.customers[id] = {"id": id, "name": name, "email": email}
        return id

    def add_license(self, owner, product="studio", **members):
        id = str(uuid.uuid4())
        self.licenses[id] = {"id": id, "ownerId": owner, "productId": product, "status": "Active",
                             "createdAt": datetime.now(timezone.utc).isoformat(), **members}
        return id

    def keys(self):
        return sorted(each["keyCode"] for each in self.licenses.values() if "keyCode" in each)

    def plan(self, route, *faults):
        """The next calls whose "METHOD PATH" matches the pattern meet these faults, in turn."""
        self.faults += [(route, fault) for fault in faults]

    def seen(self, route):
        return [call for call in self.calls if re.fullmatch(route, f"{call.method} {call.path}")]

    def take(self, call):
        with self.lock:
            self.calls.append(call)
            due = [each for each in self.faults
                   if re.fullmatch(each[0], f"{call.method} {call.path}")]
            if due:
                self.faults.remove(due[0])
        return (due[0][1] if due else as_usual)(lambda: self.work(call))

    def work(self, call):
        if call.headers.get("Api-Key") != API_KEY:
            return 401, {"message": "Unauthorized"}, {}
        try:
            for route, action in self.ROUTES.items():
                if match := re.fullmatch(route.replace("ID", "([^/]+)"),
                                         f"{call.method} {call.path}"):
                    with self.lock:
                        return 200, action(self, call, *map(unquote, match.groups())), {}
            raise Refusal(404, "No such route")
        except Refusal as refusal:
            return refusal.reply

    def page(self, call, items):
        turn = int(call.query.get("paginationToken", 0))
        size = min(int(call.query.get("pageSize", 25)), self.largest_page)
        number, filled = divmod(turn, 2) if self.empty_pages else (turn, True)
        more = not filled or (number + 1) * size < len(items)
        query = urlencode({**call.query, "paginationToken": turn + 1})
        return {"items": list(items)[number * size:][:size] if filled else [], "hasMore": more,
                "next": f"{call.path}?{query}" if more else None}

    @staticmethod
    def find(table, id):
        if id not in table:
            raise Refusal(404, "Not found", detail=f"There is no {id}")
        return table[id]

    def customer_with(self, email):
        return next((each for each in self.customers.values()
                     if each["email"].lower() == email.lower()), None)

    def import_customer(self, call):
        CUSTOMER(call.json())
        if existing := self.customer_with(call.json()["email"]):
            raise Refusal(409, "Conflict", instance=existing["id"])
        return self.customers[self.add_customer(**call.json())]

    def get_license(self, call, id):
        return {name: self.find(self.licenses, id)[name] for name in SHOWN}

    def list_licenses(self, call):
        def wanted(license):
            created, query = moment(license["createdAt"]), call.query
            return (query.get("productFilter", license["productId"]) == license["productId"]
                    and ("after" not in query or created > moment(query["after"]))
                    and ("before" not in query or created < moment(query["before"])))
        return self.page(call, [self.get_license(call, id)
                                for id, license in self.licenses.items() if wanted(license)])

    def import_license(self, call):
        body = call.json()
        LICENSE(body)
        require(("ownerId" in body) != ("ownerEmail" in body), "ownerId")
        require(not ("keyCode" in body and "file" in body), "file")
        owner = (self.customers.get(body["ownerId"]) if "ownerId" in body
                 else self.customer_with(body["ownerEmail"]))
        require(owner, "ownerId")
        product = self.find(self.products, body["productId"])
        seats = body.get("maxNumberOfActivations",
                         product["licensingConfiguration"]["numberOfActivationsPerLicense"])
        require(len(body.get("activations", [])) <= seats, "activations")
        return self.get_license(call, self.add_license(owner["id"], product["id"], **body))

    def revoke_license(self, call, id):
        require(self.find(self.licenses, id)["status"] != "Revoked", "status")
        self.licenses[id]["status"] = "Revoked"
        return self.get_license(call, id)

    def create_offer(self, call, kind):
        body = call.json()
        OFFERS[kind](body)
        for product in body.get("productEntitlements") or body.get("applicableProducts") or ():
            self.find(self.products, product)
        id = str(uuid.uuid4())
        self.offers[kind][id] = {**body, "id": id, "codes": {}}
        return {**body, "id": id}

    def list_offers(self, call, kind):
        return self.page(call, [{"id": id, "name": offer["name"], "numberOfRedemptions": 0,
                                 "numberOfCodes": len(offer["codes"])}
                                for id, offer in self.offers[kind].items()])

    def codes(self, kind, id):
        return self.find(self.offers[kind], id)["codes"]

    def add_codes(self, call, kind, id):
        codes, known = call.json(), self.codes(kind, id)
        require(isinstance(codes, list) and codes and all(map(text, codes)), "codes")
        codes = [code.upper() for code in codes] if kind == "vouchers" else codes
        require(len(set(codes) - set(known)) == len(codes), "codes")
        unused = {"isRedeemed": False} if kind == "vouchers" else {"numberOfRedemptions": 0}
        known.update({code: {"code": code, **unused} for code in codes})
        return b""

    def delete_code(self, call, kind, id, code):
        self.find(self.codes(kind, id), code)
        del self.codes(kind, id)[code]
        return b""

    ROUTES = {
        "GET /api/products": lambda self, call: self.page(call, self.products.values()),
        "GET /api/customers": lambda self, call: self.page(call, self.customers.values()),
        "GET /api/customers/ID":
            lambda self, call, id: self.customer_with(id) or self.find(self.customers, id),
        "POST /api/customers/import": import_customer,
        "GET /api/licenses": list_licenses,
        "GET /api/licenses/ID": get_license,
        "POST /api/licenses/import": import_license,
        "POST /api/licenses/ID/revoke": revoke_license,
        "GET /api/(vouchers|coupons)": list_offers,
        "POST /api/(vouchers|coupons)/create": create_offer,
        "GET /api/(vouchers|coupons)/ID/codes":
            lambda self, call, kind, id: self.page(call, self.codes(kind, id).values()),
        "PUT /api/(vouchers|coupons)/ID/codes": add_codes,
        "DELETE /api/(vouchers|coupons)/ID/codes/ID": delete_code,
    }


@pytest.fixture
def account(keyshim):
    """An account that the installation is configured for."""
    with Account() as account:
        account.connect(keyshim)
        yield account
