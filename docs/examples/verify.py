"""Checks a keyshim license key offline, as docs/key-format.md says. Needs `cryptography`.

Usage: python3 verify.py PUBLIC_KEY_HEX[,...] PRODUCT EMAIL NOW KEY...
"""
import hashlib
import re
import string
import sys

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
SEPARATORS = re.compile(r"[-\t-\r \xa0\xad\u2000-\u2015\u202f\u2060\u2212\u3000\ufeff]")
SPELLING = str.maketrans(string.ascii_lowercase + "OIL",
                         "ABCDEFGH1JK1MN0PQRSTUVWXYZ" + "011")
CONTEXT = b"keyshim license key v1\n"
TEST, BOUND, NEVER = 1, 2, 2**40 - 1


def decode(key: str) -> bytes | None:
    symbols = SEPARATORS.sub("", key).translate(SPELLING)
    if len(symbols) != 160 or not set(symbols) <= set(ALPHABET):
        return None
    bits = "".join(f"{ALPHABET.index(symbol):05b}" for symbol in symbols)
    data = int(bits, 2).to_bytes(100, "big")
    return data if data[0] == 1 and data[1] <= TEST | BOUND else None


def is_signed_by(public_key: bytes, data: bytes) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(public_key).verify(data[36:], CONTEXT + data[:36])
    except InvalidSignature:
        return False
    return public_key[:4] == data[2:6]


def tag(text: bytes) -> bytes:
    return hashlib.sha256(text).digest()[:6]


def verify(key: str, public_keys: list[bytes], product: str, email: str, now: int) -> str:
    data = decode(key)
    if data is None:
        return "malformed"
    if not any(is_signed_by(public_key, data) for public_key in public_keys):
        return "forged"
    if data[14:20] != tag(product.encode()):
        return "wrong product"
    if data[1] & BOUND and data[20:26] != tag(b"".join(email.encode().lower().split())):
        return "wrong buyer"
    expiry = int.from_bytes(data[31:36], "big")
    if expiry != NEVER and now >= expiry:
        return "expired"
    return "test" if data[1] & TEST else "valid"


def main(trusted: str, product: str, email: str, now: str, *keys: str) -> None:
    public_keys = [bytes.fromhex(digits) for digits in trusted.split(",")]
    for key in keys:
        print(verify(key, public_keys, product, email, int(now)))


if __name__ == "__main__":
    if len(sys.argv) < 6:
        sys.exit(__doc__)
    main(*sys.argv[1:])
