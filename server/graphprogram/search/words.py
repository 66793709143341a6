"""The words of a text, as full-text search compares them."""

import itertools
import re
import unicodedata

TOKENIZER = "porter unicode61 remove_diacritics 2"
"""SQLite's, which folds case and accents and reduces English words to their stems."""

_WORD = re.compile(r"[^\W_]+")
# Chinese, Japanese and Thai are written without spaces, so each of their characters is indexed alone.
_UNSPACED = re.compile("([\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\U00020000-\U0002ffff]+)")
_STOP_WORDS = frozenset(
    """a about am an and any are as at be been being but by can could did do does for from had has have he
    her him his how i if in into is it its me my of on or our s she should so some t than that the their them
    then there these they this those to was we were what when where which while who whom whose why will with
    would you your""".split()
)


def indexed_form(text: str) -> str:
    """The text as the tokenizer should see it."""
    if text.isascii():
        return text
    return _UNSPACED.sub(lambda run: f" {' '.join(run[0])} ", unicodedata.normalize("NFKC", text))


_SENTENCE_END = re.compile(r"(?:[.!?]\s|[\n。])\s*+(?=\S)")
_STEM_LETTERS, _MOST_SENTENCES = 5, 1000


def words(text: str) -> list[str]:
    """Split a text into lower-case words. In a script without spaces, each two characters count as one."""
    found: list[str] = []
    for index, part in enumerate(_UNSPACED.split(unicodedata.normalize("NFKC", text))):
        if index % 2:
            found += [" ".join(pair) for pair in itertools.pairwise(part)] or [part]
        else:
            found += _spaced_words(part.lower())
    return found


def keywords(query: str) -> list[str]:
    """The distinct words of a query without its stop words, unless it has no others."""
    distinct = list(dict.fromkeys(words(query)))
    return [word for word in distinct if word not in _STOP_WORDS] or distinct


def _spaced_words(text: str) -> list[str]:
    if text.isascii():
        return _WORD.findall(text)
    # To `re` a combining mark is no letter, and it would cut a Hindi word at every vowel.
    return "".join(char if unicodedata.category(char)[0] in "LMN" else " " for char in text).split()


def excerpt(text: str, query: str, chars: int = 500) -> str:
    """The part of a long text, from a sentence on, with the most words of a query. `…` marks cuts."""
    if len(text) <= chars:
        return text
    # The first letters stand for a word, so that `crash` finds `crashed`.
    wanted = {word[:_STEM_LETTERS] for word in keywords(query)}
    starts = [0, *(found.end() for found in itertools.islice(_SENTENCE_END.finditer(text), _MOST_SENTENCES))]

    def hits(at: int) -> tuple[int, int]:
        whole, opening = (
            {word[:_STEM_LETTERS] for word in words(text[at : at + n])} for n in (chars, chars // 2)
        )
        return len(wanted & whole), len(wanted & opening)

    start = max(starts, key=hits)
    return "…" * bool(start) + text[start : start + chars] + "…" * (start + chars < len(text))
