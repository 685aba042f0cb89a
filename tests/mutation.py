"""Seeded damage to encoded documents. The checksum is put right, so the damage gets inside."""

import struct
import zlib

import msgpack

HEADER = 20
ODD = [
    None, True, 0, -1, 3, 2**40, 2**63, -(2**63), 0.5, float("nan"), float("inf"), 1e308, "", "x",
    "../../x", "auto", b"", b"\xff" * 8, b"\x07" * 24, [], [[]], [1, 2], ["a", None], {},
    {"$": "x"}, {"$": "int", "data": b"\x7f" * 200}, {"$": "labels", "items": [0, "a"]},
    {"$": "range", "first": 0, "count": 10**15}, {"$": "range", "first": 0, "count": 0},
    {"$": "array", "type": "<f8", "data": []}, {"$": "array", "type": "|O", "data": [b"0" * 8]},
    {"$": "int", "data": b"\x7f" * 3000}, {"$": "fraction", "over": 1, "under": 0},
    {"$": "decimal", "text": "sNaN"}, {"$": "tuple", "items": [[]]}, msgpack.ExtType(1, b"x"),
]  # fmt: skip


def sealed(body, version=1):
    return struct.pack("<6sHQI", b"\x89ACPAR", version, len(body), zlib.crc32(body)) + body


def mutated(rng, data):
    """`rng` is a `random.Random`."""
    body = bytearray(data[HEADER:])
    if rng.random() < 0.35:
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(body))
            body[at : at + rng.choice([1, 1, 1, 0, 4])] = rng.randbytes(1)
        return sealed(bytes(body))
    document, places = msgpack.unpackb(body), []

    def visit(node):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            places.append((node, key))
            if isinstance(node[key], dict | list):
                visit(node[key])

    visit(document)
    if not places:
        return sealed(msgpack.packb(rng.choice(ODD)))
    (node, key), (other, its_key) = rng.choice(places), rng.choice(places)
    if rng.random() < 0.15:
        del node[key]
    else:
        borrowed = msgpack.unpackb(msgpack.packb(other[its_key]))
        node[key] = borrowed if rng.random() < 0.25 else rng.choice(ODD)
    return sealed(msgpack.packb(document))
