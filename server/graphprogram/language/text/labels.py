"""Labels, which the text form writes as the comment above a statement."""

import re
from collections.abc import Sequence

_STEP = re.compile(r"Step [0-9]+(?:\.[0-9]+)*+: ?")


def label_from(comments: Sequence[str]) -> str | None:
    """The comment lines right above a statement. `Step N:` marks where among them the label starts."""
    for index, comment in enumerate(comments):
        if step := _STEP.match(comment):
            comments = [comment[step.end() :], *comments[index + 1 :]]
            break
    return "\n".join(comments).strip() or None
