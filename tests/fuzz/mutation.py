"""Changes of whole tokens and JSON values, which get further into a grammar than changes of bytes."""

import json
import re

_TOKEN = re.compile(rb'"[^"\n]{0,40}"|\w+|\s+|.', re.DOTALL)
_ODD_TOKENS = [
    *(
        text.encode(errors="surrogatepass")
        for text in "\0 \ud800 \ufeff \u2028 \x85 \x1c ² ٣ İ ß ſ 😀".split(" ")
    ),
    *rb"\ud800 \u0000 \U00110000 \ ` `` ' 1e999 -0 00 NaN 9223372036854775808 0001-01-01 9999-12-31".split(),
    b"9" * 4400,
    b"\r",
    b"\n",
]
_ODD_VALUES = [
    None,
    True,
    0,
    -1,
    1.5,
    2**63,
    10**400,
    1e308,
    "",
    " ",
    "\0",
    "\ud800",
    "$x",
    [],
    [[]],
    {},
    {"": {}},
]


class Mutator:
    def __init__(self, seeds, random):
        self._random = random
        self._seeds = [_TOKEN.findall(seed) for seed in seeds]
        self._documents = [document for seed in seeds if (document := _document(seed))]

    def mutated(self, data):
        if self._documents and self._random.random() < 0.7 and (document := _document(data)):
            return self._with_another_value(document)
        random, tokens = self._random, _TOKEN.findall(data)
        start = random.randint(0, len(tokens))
        end = start + random.choice((0, 0, 1, 1, 2, 5))
        donor = random.choice(self._seeds)
        first = random.randint(0, len(donor))
        borrowed = donor[first : first + random.choice((1, 2, 4, 8, 30))]
        repeated = tokens[start:end] * random.choice((0, 2, 70))
        tokens[start:end] = random.choice((borrowed, borrowed, repeated, [random.choice(_ODD_TOKENS)]))
        return b"".join(tokens)

    def _with_another_value(self, values):
        random = self._random
        holder, key = random.choice(_places(values))
        donor, donor_key = random.choice(_places(random.choice(self._documents)))
        match random.randrange(5):
            case 0:
                del holder[key]
            case 1:
                holder[key] = donor[donor_key]
            case 2 if isinstance(holder, dict):
                holder[str(donor_key)] = donor[donor_key]
            case 2:
                holder.insert(key, donor[donor_key])
            case _:
                holder[key] = random.choice(_ODD_VALUES)
        return "\n".join(map(json.dumps, values)).encode()


def _document(data):
    """The value on each line, if all are JSON and not too deep to walk."""
    if data[:1] not in (b"{", b"[") or data.count(b"[") + data.count(b"{") > 200:
        return None
    for pieces in ([data], data.splitlines()):
        try:
            return list(map(json.loads, pieces))
        except ValueError:
            continue
    return None


def _places(holder):
    keys = holder if isinstance(holder, dict) else range(len(holder)) if isinstance(holder, list) else ()
    return [place for key in keys for place in ((holder, key), *_places(holder[key]))]
