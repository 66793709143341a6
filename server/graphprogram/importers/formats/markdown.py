"""A folder of Markdown notes, as Obsidian, Logseq, Foam and static sites keep them."""

import posixpath
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import delimited
from graphprogram.importers.formats.front_matter import split_note
from graphprogram.importers.import_warnings import Place
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.json_input import as_list

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.rules_inline import StateInline

EXTENSION = re.compile(r"\.(?:md|markdown|mdx)$", re.IGNORECASE)
_LABEL, _TYPE = "Note", "LINKS_TO"
_WIKI_LINK = re.compile(r"\[\[([^\[\]\n]++)\]\]")
_TAG = re.compile(r"(?<!\S)#([\w/-]++)")
_FOOTNOTE = re.compile(r"^\[\^[^\]\n]++\]:", re.MULTILINE)
_URL = re.compile(r"[a-z][a-z\d+.-]*:|//", re.IGNORECASE)
_ATTACHMENT = re.compile(
    r"\.(?:png|jpe?g|gif|bmp|svg|webp|avif|heic|pdf|mp[34]|wav|m4a|ogg|flac|webm|mov|mkv|canvas|base"
    r"|excalidraw|csv|zip|docx?|xlsx?|pptx?)$",
    re.IGNORECASE,
)


class _Link(NamedTuple):
    line: int
    target: str
    is_wiki: bool


@dataclass(frozen=True, slots=True)
class _Note:
    id: str
    file: InputFile
    other_names: list[str]
    links: list[_Link]


def recognises(file: InputFile) -> bool:
    """Accept a file by its extension, unless it is a table that was saved with the fence around it."""
    return bool(EXTENSION.search(file.path.name)) and not (
        file.head_text.startswith("```") and delimited.has_header(file)
    )


def read(files: Sequence[InputFile], draft: Draft) -> None:
    notes = [_add_note(file, draft) for file in files]
    index, missing = _Index(notes), dict[str, str]()
    type_ = draft.options.default_type if draft.options.has_default_type else _TYPE
    for note in notes:
        mentions, places = Counter[str](), dict[str, Place]()
        for link in note.links:
            place = note.file.line(link.line)
            target = index.find(link, note)
            if target is None and (name := _missing_name(link, note)):
                target = missing.setdefault(_key(name), name)
                _add_missing(target, place, draft)
            if target:
                mentions[target] += 1
                places.setdefault(target, place)
        for target, count in mentions.items():
            draft.add_edge(places[target], note.id, type_, target, {"mentions": count})


def _add_note(file: InputFile, draft: Draft) -> _Note:
    with file.text() as stream:
        text = stream.read().replace("\r\n", "\n").replace("\r", "\n")
    own, front, body = split_note(text, file)
    links = [_Link(1, target, True) for target in _WIKI_LINK.findall(front)]
    tags = [tag for key in ("tags", "tag") for tag in _names(own.pop(key, None), r"[,\s]")]
    for found in _links_and_tags(body, text.count("\n", 0, len(text) - len(body)) + 1):
        if isinstance(found, _Link):
            links.append(found)
        else:
            tags.append(found)
    aliases = [alias for key in ("aliases", "alias") for alias in _names(own.pop(key, None), ",")]
    id_ = EXTENSION.sub("", file.name) or file.name
    title = str(own.get("title") or posixpath.basename(id_))
    properties = own | {
        "title": title,
        "path": file.name,
        "tags": list(dict.fromkeys(tag.lstrip("#") for tag in tags)) or None,
        "aliases": aliases or None,
        "text": body.strip() or None,
    }
    for key in own.keys() & {"path", "text"}:
        properties[f"front_matter_{key}"] = own[key]
    draft.names_seen.update(properties)
    labels = as_list(properties.get(draft.options.label_column or ""))
    draft.add_node(
        file.line(1), id_, [draft.options.default_label or _LABEL, *filter(None, labels)], properties
    )
    return _Note(id_, file, [*aliases, title], links)


def _names(value: object, separator: str) -> list[str]:
    items = re.split(separator, value) if isinstance(value, str) else as_list(value)
    return [name for item in items if item is not None and (name := str(item).strip())]


def _links_and_tags(body: str, first_line: int) -> Iterator[_Link | str]:
    """The links and tags in a note's prose. Code, HTML and comments have none."""
    for block in _parser().parse(body):
        line = first_line + (block.map[0] if block.map else 0)
        for token in block.children or ():
            if token.type == "wiki_link":
                yield _Link(line, token.content, True)
            elif token.type == "link_open" and not _URL.match(address := str(token.attrs["href"])):
                yield _Link(line, unquote(re.split("[#?]", address)[0]), False)
            elif token.type == "text":
                yield from (tag for tag in _TAG.findall(token.content) if tag.strip("0123456789/-"))
            line += token.type in ("softbreak", "hardbreak")


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    # Joining texts would make `\#word` a tag. An outline nests deeper than the preset allows.
    parser = MarkdownIt("commonmark", {"maxNesting": 100}).disable("text_join")
    parser.inline.ruler.before("link", "wiki_link", _wiki_link)
    # A footnote would be taken for the definition of a link, and lose the link that it holds.
    parser.core.ruler.before(
        "block", "footnotes", lambda state: setattr(state, "src", _FOOTNOTE.sub("", state.src))
    )
    return parser


def _wiki_link(state: "StateInline", silent: bool) -> bool:
    found = _WIKI_LINK.match(state.src, state.pos, state.posMax)
    if not found or state.src.startswith("(", found.end()):  # `[[1]](address)` is an ordinary link.
        return False
    if not silent:
        state.push("wiki_link", "", 0).content = found[1]
    state.pos = found.end()
    return True


class _Index:
    """The notes by path, by each ending of their paths, and by alias and title, in any letter case."""

    def __init__(self, notes: Sequence[_Note]) -> None:
        self._ids = {note.id for note in notes}
        self._by_path = {_key(note.id): note.id for note in notes}
        self._by_ending: defaultdict[str, list[str]] = defaultdict(list)
        self._by_alias: defaultdict[str, list[str]] = defaultdict(list)
        for note in sorted(notes, key=lambda note: (note.id.count("/"), note.id)):
            parts = _key(note.id).split("/")
            for start in range(len(parts)):
                self._by_ending["/".join(parts[start:])].append(note.id)
            for name in set(map(_key, note.other_names)):
                self._by_alias[name].append(note.id)

    def find(self, link: _Link, source: _Note) -> str | None:
        name = _name(link)
        if not name:
            return None
        beside, from_top = _beside(source, name), name.strip("/")
        of_folder = () if link.is_wiki else (f"{beside}/index", f"{beside}/README")
        for path in (beside, from_top, *of_folder):
            if found := path if path in self._ids else self._by_path.get(_key(path)):
                return found
        key = _key(from_top)
        candidates = self._by_ending.get(key) or (self._by_alias.get(key) if link.is_wiki else None)
        if candidates and len(candidates) > 1:
            source.file.warnings.count(
                "Links that fit several notes, and go to the one nearest the top",
                source.file.line(link.line),
                name,
                "Put the folder in the link.",
            )
        return candidates[0] if candidates else None


def _name(link: _Link) -> str:
    """What a link calls its note, without a section, a caption or an extension."""
    name = re.split(r"\\?\||#|\^", link.target)[0] if link.is_wiki else link.target
    return EXTENSION.sub("", name.strip())


def _beside(source: _Note, name: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(source.id), name)).lstrip("/")


def _missing_name(link: _Link, source: _Note) -> str | None:
    """The id for a note that is not there. A link to anything but a note has none."""
    name = _name(link)
    if not name or (_ATTACHMENT.search(name) if link.is_wiki else not EXTENSION.search(link.target)):
        return None
    return name if link.is_wiki and not name.startswith(("./", "../", "/")) else _beside(source, name)


def _add_missing(name: str, place: Place, draft: Draft) -> None:
    """Add a bare node for a note that is yet to be written, unless --missing-ends says otherwise."""
    if draft.options.missing_ends in (None, "create") and name not in draft.ids:
        draft.warnings.count("Notes that are linked to but missing, which became bare nodes", place, name)
        draft.add_node(place, name, (), {})


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
