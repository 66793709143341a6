"""The wording of messages: suggestions for a misspelt name, counts with their nouns, and quoted text."""

import difflib
import re
from collections.abc import Iterable

_LONGEST_COMPARED = 100
_CLOSE = 0.6
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_SEPARATOR = re.compile(r"[\s_-]")


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name most like `word`, or None when none is close. Ties go to the earlier name."""
    folded = _folded(word)
    matcher = difflib.SequenceMatcher(b=folded, autojunk=False)
    best, best_score = None, 0.0
    for name in known:
        score = _likeness(matcher, folded, _folded(name))
        if score > best_score:
            best, best_score = name, score
    return best if best_score >= _CLOSE else None


def suggestion(word: str, known: Iterable[str], *, most: int = 12) -> str:
    """A sentence that offers the nearest name, or else lists the first few."""
    names = list(known)
    if close := nearest(word, names):
        return f"Did you mean `{close}`?"
    if not names:
        return "There are none."
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"Choose from {', '.join(f'`{name}`' for name in names[:most])}{more}."


def printable(text: str) -> str:
    """A message on one line, with the control characters of any text that it quotes spelt out."""
    return text if text.isprintable() else _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, as in `1 node` and `3,504 nodes`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _folded(name: str) -> str:
    return _SEPARATOR.sub("", name[:_LONGEST_COMPARED]).casefold()


def _likeness(matcher: "difflib.SequenceMatcher[str]", word: str, name: str) -> float:
    if word == name:
        return 2.0
    matcher.set_seq1(name)
    if matcher.real_quick_ratio() < 0.4:
        return 0.0
    if min(len(word), len(name)) >= 3 and (word in name or name in word):
        return max(matcher.ratio(), _CLOSE)
    shared_letters = matcher.quick_ratio()
    if shared_letters == 1:
        return matcher.ratio() + 0.25  # Swapped letters, which the ratio punishes hard in a short word.
    return matcher.ratio() if shared_letters >= _CLOSE else 0.0
