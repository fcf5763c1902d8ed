// Checks a keyshim license key offline, as docs/key-format.md says. Needs only Node.js.
"use strict";
const crypto = require("crypto");

const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const SEPARATORS = /[-\t-\r \xa0\xad\u2000-\u2015\u202f\u2060\u2212\u3000\ufeff]/g;
const CONTEXT = Buffer.from("keyshim license key v1\n");
const SPKI_PREFIX = Buffer.from("302a300506032b6570032100", "hex"); // Of every Ed25519 key.
const TEST = 1, BOUND = 2, NEVER = 2 ** 40 - 1;

function decode(key) {
  const symbols = key.replace(SEPARATORS, "").replace(/[a-z]/g, (letter) => letter.toUpperCase())
    .replace(/O/g, "0").replace(/[IL]/g, "1");
  const values = [...symbols].map((symbol) => ALPHABET.indexOf(symbol));
  if (values.length !== 160 || values.includes(-1)) return null;
  const bits = values.map((value) => value.toString(2).padStart(5, "0")).join("");
  const data = Buffer.from(bits.match(/.{8}/g).map((byte) => parseInt(byte, 2)));
  return data[0] === 1 && data[1] <= (TEST | BOUND) ? data : null;
}

function isSignedBy(publicKey, data) {
  const key = { key: Buffer.concat([SPKI_PREFIX, publicKey]), format: "der", type: "spki" };
  const message = Buffer.concat([CONTEXT, data.subarray(0, 36)]);
  return publicKey.subarray(0, 4).equals(data.subarray(2, 6))
    && crypto.verify(null, message, key, data.subarray(36));
}

const tag = (text) => crypto.createHash("sha256").update(text).digest().subarray(0, 6);

// `publicKeys` are Buffers of 32 bytes, and `now` is in seconds.
function verify(key, publicKeys, product, email, now) {
  const data = decode(key);
  if (!data) return "malformed";
  if (!publicKeys.some((publicKey) => isSignedBy(publicKey, data))) return "forged";
  if (!tag(product).equals(data.subarray(14, 20))) return "wrong product";
  const buyer = email.replace(/[\t-\r ]/g, "").replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  if (data[1] & BOUND && !tag(buyer).equals(data.subarray(20, 26))) return "wrong buyer";
  const expiry = data.readUIntBE(31, 5);
  if (expiry !== NEVER && now >= expiry) return "expired";
  return data[1] & TEST ? "test" : "valid";
}

module.exports = { verify };

if (require.main === module) {
  const [trusted, product, email, now, ...keys] = process.argv.slice(2);
  if (keys.length === 0) {
    console.error("Usage: node verify.js PUBLIC_KEY_HEX[,...] PRODUCT EMAIL NOW KEY...");
    process.exit(1);
  }
  const publicKeys = trusted.split(",").map((digits) => Buffer.from(digits, "hex"));
  for (const key of keys) console.log(verify(key, publicKeys, product, email, Number(now)));
}
