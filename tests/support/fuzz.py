"""Seeded mutations of valid input. FUZZ_ROUNDS makes a run longer, and FUZZ_SEED another one."""

import json
import os
import random

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 200))
TEXTS = [
    *["", " ", "\0", "\ud800", "\r\n", "é", "İ", "ß", "٣", "²", "\u202e", "😀", "x" * 5000],
    *["0", "-0", "-1", "1.5", "1,5", "1_0", "1e9", "1e999999999", "1e-999999999", "9" * 5000],
    *["NaN", "sNaN", "Infinity", "true", "null", "XOF", "xof", "XXX", "0000-00-00T00:00:00Z"],
    *["9999-12-31T23:59:59-23:59", "http://[", "javascript:0", "%", "%00", "%ff", "{0}", "%s"],
    *["(", "[", "\\", "/", "//", ",", "\\,", "(a*)*", "a{1000}", "\\C", "(?P<", "::", "::1%é"],
]
# Written as they are, since Python would not write them.
LITERALS = ["1e999999999", "1e-999999999", "1E+400", "9" * 4000, "NaN", "[" * 2000 + "]" * 2000]
VALUES = [None, True, False, 0, -1, 2**63, 10**40, 0.5, 1e308, [], {}, [[]], [None], {"": {}}]


def chance(name):
    return random.Random(f"{os.environ.get('FUZZ_SEED', 0)} {name}")


def mutated(value, rng, known=()):
    """A copy with one part changed. `known` holds values that are valid somewhere else."""
    if isinstance(value, dict | list) and value and rng.random() < 0.93:
        copy = value.copy()
        place = rng.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
        if rng.random() < 0.1:
            del copy[place]
        else:
            copy[place] = mutated(copy[place], rng, known)
        return copy
    if isinstance(value, str) and rng.random() < 0.3:
        cut = rng.randint(0, len(value))
        return value[:cut] + rng.choice(TEXTS) + value[cut + rng.randint(0, 2) :]
    if known and rng.random() < 0.3:
        return rng.choice(known)
    return rng.choice([*TEXTS, *VALUES, [value], *(f"<{n}>" for n in range(len(LITERALS)))])


def as_json(document):
    text = json.dumps(document)
    for number, literal in enumerate(LITERALS):
        text = text.replace(f'"<{number}>"', literal)
    return text.encode()


def damaged(data, rng):
    start = rng.randint(0, len(data))
    end = rng.choice([start, start + 1, start + 20, len(data)])
    text = rng.choice(TEXTS).encode(errors="surrogatepass")
    filling = rng.choice([b"", rng.randbytes(3), text, data[start:end] * 2])
    return data[:start] + filling + data[end:]


def leaves(value):
    if isinstance(value, dict | list):
        inner = value.values() if isinstance(value, dict) else value
        return [leaf for each in inner for leaf in leaves(each)]
    return [value]
