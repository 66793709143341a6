"""WordNet 3.0, by Princeton University, as a graph: a `Concept` for each synset and a link for each pointer.

It is read from Debian's `wordnet-base`, or from the folder that WNSEARCHDIR names.
"""

import os
import random
import re
from dataclasses import dataclass
from pathlib import Path

from graphprogram.storage.graph_folder import GraphFolder
from tests.sources.graphs import write

FOLDER = Path(os.environ.get("WNSEARCHDIR") or "/usr/share/wordnet")
FILES = {"noun": "n", "verb": "v", "adj": "a", "adv": "r"}
POINTERS = {
    "!": "ANTONYM",
    "@": "HYPERNYM",
    "@i": "INSTANCE_HYPERNYM",
    "~": "HYPONYM",
    "~i": "INSTANCE_HYPONYM",
    "#m": "MEMBER_HOLONYM",
    "#s": "SUBSTANCE_HOLONYM",
    "#p": "PART_HOLONYM",
    "%m": "MEMBER_MERONYM",
    "%s": "SUBSTANCE_MERONYM",
    "%p": "PART_MERONYM",
    "=": "ATTRIBUTE",
    "+": "DERIVATION",
    ";c": "TOPIC_DOMAIN",
    "-c": "TOPIC_MEMBER",
    ";r": "REGION_DOMAIN",
    "-r": "REGION_MEMBER",
    ";u": "USAGE_DOMAIN",
    "-u": "USAGE_MEMBER",
    "*": "ENTAILS",
    ">": "CAUSES",
    "^": "ALSO_SEE",
    "$": "VERB_GROUP",
    "&": "SIMILAR_TO",
    "<": "PARTICIPLE_OF",
    "\\": "PERTAINS_TO",
}

_EXAMPLE = re.compile(r'"([^"]+)"')
_ADJECTIVE_MARK = re.compile(r"\((a|p|ip)\)$")


@dataclass(frozen=True)
class Synset:
    id: str
    part_of_speech: str
    lemmas: list[str]
    definition: str
    examples: list[str]
    pointers: list[tuple[str, str]]
    """Each a relationship type and the id that it leads to."""


def synsets(count=None):
    """All 117,659, or the same random `count` of them every time."""
    if not (FOLDER / "data.noun").exists():
        raise SystemExit(f"WordNet is not in {FOLDER}: install wordnet-base, or set WNSEARCHDIR.")
    found = [
        _synset(line, name)
        for name in FILES
        for line in (FOLDER / f"data.{name}").read_text("utf-8").splitlines()
        if not line.startswith(" ")
    ]
    return found if count is None or count >= len(found) else random.Random(1).sample(found, count)


def write_graph(home, name, chosen):
    """The synsets without their examples, and the pointers among them. The ontology is the part of speech."""
    ids = {synset.id for synset in chosen}
    edges = ((s.id, type_, target, {}) for s in chosen for type_, target in s.pointers if target in ids)
    return write(GraphFolder(home, name), map(_node, chosen), edges)


def _node(synset):
    properties = {
        "label": synset.lemmas[0],
        "description": synset.definition,
        "search_terms": synset.lemmas[1:],
    }
    return synset.id, ("Concept",), properties | {"ontology": synset.part_of_speech}


def _synset(line, part_of_speech):
    head, _, gloss = line.partition(" | ")
    fields = head.split()
    end = 4 + 2 * int(fields[3], 16)
    pointers = [fields[start : start + 3] for start in range(end + 1, end + 1 + 4 * int(fields[end]), 4)]
    # The definition ends at the first quotation mark, so that no part of an example is ever in it.
    definition = gloss.partition('"')[0]
    return Synset(
        id=FILES[part_of_speech] + fields[0],
        part_of_speech=part_of_speech,
        lemmas=[_ADJECTIVE_MARK.sub("", word).replace("_", " ") for word in fields[4:end:2]],
        definition=definition.strip(" ;:,"),
        examples=_EXAMPLE.findall(gloss) if definition.rstrip().endswith((";", ":")) else [],
        pointers=[(POINTERS[symbol], kind.replace("s", "a") + offset) for symbol, offset, kind in pointers],
    )
