"""A fixed RSA key and its self-signed certificate. The key is public: it protects nothing."""

import functools
import hashlib


def tlv(tag: int, *parts: bytes) -> bytes:
    """A BER-TLV object with a one-byte tag."""
    value = b"".join(parts)
    size = len(value).to_bytes(1 if len(value) < 256 else 2)
    return bytes([tag]) + (size if len(value) < 128 else bytes([0x80 | len(size)]) + size) + value


def _prime(label: bytes, distance: int) -> int:
    """The first prime after a number made from the label lies at this distance."""
    return (int.from_bytes(hashlib.shake_128(label).digest(128)) | 3 << 1022) + distance


_P, _Q = _prime(b"p", 71), _prime(b"q", 117)
MODULUS, EXPONENT, KEY_SIZE = _P * _Q, 65537, 256


def private_operation(block: bytes) -> bytes:
    private = pow(EXPONENT, -1, (_P - 1) * (_Q - 1))
    return pow(int.from_bytes(block), private, MODULUS).to_bytes(KEY_SIZE)


def _integer(value: int) -> bytes:
    return tlv(0x02, value.to_bytes(value.bit_length() // 8 + 1))


def _algorithm(identifier: str) -> bytes:
    return tlv(0x30, tlv(0x06, bytes.fromhex(identifier)), tlv(0x05))


def sign(message: bytes) -> bytes:
    """RSASSA-PKCS1-v1_5 with SHA-256 (RFC 8017)."""
    info = tlv(0x30, _algorithm("608648016503040201"), tlv(0x04, hashlib.sha256(message).digest()))
    return private_operation(b"\0\1" + (b"\0" + info).rjust(KEY_SIZE - 2, b"\xFF"))


@functools.cache
def certificate() -> bytes:
    """X.509 (RFC 5280), in DER."""
    sha256_with_rsa = _algorithm("2A864886F70D01010B")
    name = tlv(0x30, tlv(0x31, tlv(0x30, tlv(0x06, b"\x55\4\3"), tlv(0x0C, b"ifdtrace test card"))))
    validity = tlv(0x30, tlv(0x17, b"200101000000Z"), tlv(0x17, b"491231235959Z"))
    key = tlv(0x30, _algorithm("2A864886F70D010101"),
              tlv(0x03, b"\0", tlv(0x30, _integer(MODULUS), _integer(EXPONENT))))
    body = tlv(0x30, tlv(0xA0, _integer(2)), _integer(1), sha256_with_rsa, name, validity, name,
               key)
    return tlv(0x30, body, sha256_with_rsa, tlv(0x03, b"\0", sign(body)))
