"""The search for programs by the words of a task. It needs no model and no store."""

import contextlib
import math
import re
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from graphprogram.core.deadline import Deadline
from graphprogram.search.words import TOKENIZER, keywords, words

_NAME, _DESCRIPTION, _LABEL = 3.0, 2.0, 1.0
_PREFIX_SHARE = 0.6
_SHORTEST_PREFIX = 3
_SHORTEST_ROOT = 5
_FEW_STEMS = 10_000
_known_stems: dict[str, str] = {}
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


@dataclass(frozen=True)
class Described:
    """What is searched of one program."""

    name: str | None
    description: str | None
    labels: Sequence[str]

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each word, with the weight of the best place that it has."""
        fields = (
            (" ".join(self.labels), _LABEL),
            (self.description or "", _DESCRIPTION),
            (self.name or "", _NAME),
        )
        return {
            word: weight for text, weight in fields for word in words(f"{text} {_CAMEL_HUMP.sub(' ', text)}")
        }

    @cached_property
    def name_words(self) -> list[str]:
        return words((self.name or "").casefold())


def ranked(query: str, documents: Sequence[Described], deadline: Deadline | None = None) -> list[int]:
    """The indexes of the documents that match, best first. Equals stay in the order given.

    A word counts for more the fewer documents have it, and most in a name. A name that is the query
    comes first, and one that merely contains it matches too.
    """
    wanted = query.strip().casefold()
    if not wanted:
        return list(range(len(documents)))
    asked = keywords(_CAMEL_HUMP.sub(" ", query))
    weights = [document.weights for document in documents]
    known = set[str]().union(*weights)
    stems = _stems({*known, *asked})

    scores = [0.0] * len(documents)
    for word in {stems[word]: word for word in asked}.values():
        if deadline:
            deadline.check()
        alike = {other: share for other in known if (share := _likeness(word, other, stems))}
        matches = {
            index: max(document[other] * alike[other] for other in shared)
            for index, document in enumerate(weights)
            if (shared := alike.keys() & document.keys())
        }
        for index, weight in matches.items():
            # The constant makes one more word of the task worth more than a better place for the same word.
            scores[index] += (_NAME + weight) * math.log(1 + len(documents) / len(matches))

    names = [(document.name or "").casefold() for document in documents]
    in_order = words(query)
    return sorted(
        (index for index, name in enumerate(names) if scores[index] or wanted in name),
        key=lambda index: (
            names[index] != wanted and not (in_order and documents[index].name_words == in_order),
            -scores[index],
            wanted not in names[index],
        ),
    )


def _likeness(asked: str, other: str, stems: dict[str, str]) -> float:
    stem, other_stem = stems[asked], stems[other]
    if stem == other_stem:
        return 1.0
    begins_other = len(asked) >= _SHORTEST_PREFIX and other.startswith(asked)
    grows_from_other = len(other_stem) >= _SHORTEST_ROOT and stem.startswith(other_stem)
    return _PREFIX_SHARE if begins_other or grows_from_other else 0.0


def _stems(distinct: set[str]) -> dict[str, str]:
    """The stems of at least these words. Those of the last searches are kept, to spare the next the work."""
    global _known_stems
    known = _known_stems if len(_known_stems) < max(4 * len(distinct), _FEW_STEMS) else {}
    if new := distinct - known.keys():
        known = _known_stems = known | _stemmed(list(new))
    return known


def _stemmed(listed: list[str]) -> dict[str, str]:
    """Stem words with SQLite's stemmer, so that programs and concepts match the same forms of a word."""
    tokens: list[list[str]] = [[] for _ in listed]
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.execute(f"CREATE VIRTUAL TABLE words USING fts5(word, content='', tokenize='{TOKENIZER}')")
        db.execute("CREATE VIRTUAL TABLE stems USING fts5vocab(words, instance)")
        db.executemany("INSERT INTO words (rowid, word) VALUES (?, ?)", enumerate(listed))
        for index, token in db.execute("SELECT doc, term FROM stems ORDER BY doc, offset"):
            tokens[index].append(token)
    return {word: " ".join(found) or word for word, found in zip(listed, tokens, strict=True)}
