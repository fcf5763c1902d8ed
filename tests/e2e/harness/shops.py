"""Moonbase, FastSpring and ShareIt as they call a vendor. `site` is a Site or a Cgi."""
import base64
import hashlib
import hmac
import json
import uuid
from urllib.parse import urlencode

from . import installation as secrets

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


def new_id():
    return str(uuid.uuid4())


def hmac_base64(secret, body):
    return base64.b64encode(hmac.digest(secret.encode(), body, "sha256")).decode()


def basic(login):
    return {"Authorization": "Basic " + base64.b64encode(login.encode()).decode()}


def as_bytes(document):
    return document if isinstance(document, bytes) else json.dumps(document).encode()


def line(product="studio", quantity=1, expires=None, subscription=None):
    return {"productId": product, "quantity": quantity,
            **({"expiresAt": expires} if expires else {}),
            **({"subscription": {"subscriptionId": subscription}} if subscription else {})}


def moonbase_order(*lines, reference=None, kind="Order", **customer):
    return {"type": kind, "reference": reference or new_id(),
            "customer": {"id": new_id(), "name": "Test Buyer", "businessName": None,
                         "email": "buyer@example.com", "address": None, **customer},
            "requests": list(lines) or [line()]}


def moonbase_headers(body, secret=secrets.MOONBASE_SECRET):
    return {"Content-Type": "application/json", "X-Signature": hmac_base64(secret, body).upper()}


def moonbase(site, document, path="/moonbase", secret=secrets.MOONBASE_SECRET, **options):
    body = as_bytes(document)
    return site.post(path, body, moonbase_headers(body, secret), **options)


def buy(site, product="studio", quantity=1, expires=None, subscription=None, **order):
    """One line through Moonbase. Returns what was delivered, as a list."""
    document = moonbase_order(line(product, quantity, expires, subscription), **order)
    return moonbase(site, document).ok().json()[product]


def moonbase_revoke(site, delivered, product="studio", reference=None):
    return moonbase(site, {"type": "License", "reference": reference or new_id(),
                           "customerId": new_id(), "productId": product, "license": delivered},
                    "/moonbase/revoke")


def moonbase_event(site, kind, data, resource="Order", id=None):
    return moonbase(site, {"id": id or new_id(), "eventType": kind, "customer": None,
                           "timestamp": "2024-11-11T11:11:11.0000000Z",
                           "resource": {"type": resource, "data": data}},
                    "/moonbase/events", secrets.MOONBASE_EVENTS_SECRET)


def fastspring_form(charset="utf-8", secret=secrets.FASTSPRING_SECRET, **fields):
    """A field set to None is left out."""
    fields = {"reference": new_id(), "product": "studio", "quantity": 1, "name": "Test Buyer",
              "email": "buyer@example.com", **fields}
    fields = {name: str(value).encode(charset) for name, value in fields.items()
              if value is not None}
    signed = b"".join(fields[name] for name in sorted(fields)) + secret.encode()
    return urlencode({**fields, "security_request_hash": hashlib.md5(signed).hexdigest()}).encode()


def fastspring(site, path="/fastspring", **fields):
    return site.post(path, fastspring_form(**fields), FORM)


def fastspring_events(site, *events):
    """Each event is (type, data) or (type, data, id)."""
    body = as_bytes({"events": [
        {"id": id[0] if id else new_id(), "type": kind, "live": True, "processed": False,
         "created": 1700000000000, "data": data} for kind, data, *id in events]})
    signature = hmac_base64(secrets.FASTSPRING_EVENTS_SECRET, body)
    return site.post("/fastspring/events", body, {"X-FS-Signature": signature})


def shareit(site, path="/cgi-bin/keygen.pl", charset="latin-1", headers=None, **fields):
    fields = {"PURCHASE_ID": uuid.uuid4().int % 10**9 + 1, "RUNNING_NO": 1, "QUANTITY": 1,
              "PRODUCT_ID": "300000001", "REG_NAME": "Test Buyer", "EMAIL": "buyer@example.com",
              **({"ENCODING": "UTF8"} if charset == "utf-8" else {}), **fields}
    body = urlencode({name: value for name, value in fields.items() if value is not None},
                     encoding=charset).encode()
    guards = basic(secrets.SHAREIT_LOGIN) if headers is None else headers
    return site.post(path, body, {**FORM, **guards})
