"""The reader of the text form, which gives the JSON of the AST."""

import re
from collections.abc import Sequence
from typing import get_args

from graphprogram.core.settings import Limits
from graphprogram.core.spelling import nearest
from graphprogram.core.values import Json
from graphprogram.language.json_limits import refuse_nesting, refuse_size
from graphprogram.language.program import PARAMETER_NAME, TOP, BlockType, ParamType, Place, Returns
from graphprogram.language.text.queries import GROUP, read_query
from graphprogram.language.text.scanner import Scanner, plain_or_quoted

_HEADER = re.compile(r"(exploration|program|name|description|author|created):", re.IGNORECASE)
_DIRECTIVES = ("param", "block", "limit", "label")
_DIRECTIVE = re.compile(r"@(\w++)")
_COMMENT_LINE = re.compile(r"\n[^\S\n]*+(--.*)")
_OPERATOR = re.compile(r"[-+&=?!]")
_TYPE = re.compile(r"\w++(?:\[\])?")
_ENUM = re.compile(r"(?i:enum|in)\b")
_ENDPOINT = re.compile(r'[^\s;{}"]++')
_TESTS = {
    "has_results": None,
    "empty": None,
    "count_gte": "value",
    "count_lte": "value",
    "has_ontology": "ontology",
    "has_relationship": "type",
}
_PARAM_HINT = 'Write `@param name: string = "default" -- description`; the last two are optional.'
_SHORTEST_STATEMENT = 50
"""In bytes of JSON, for which the limit on size also holds."""
_IF_HINT = "Write `IF has_results THEN { … } ELSE { … };`."


class _Preamble:
    """What the lines above a statement say about it."""

    def __init__(self) -> None:
        self.comments: dict[int, str] = {}
        """Those that may be its label, by where each starts."""
        self.directives: dict[str, Json] = {}
        self.start = 0


class TextReader(Scanner):
    """A parser of one program's text, which notes where each statement and comment lies."""

    def __init__(self, text: str, limits: Limits) -> None:
        super().__init__(text, limits)
        self.offsets: dict[Place, int] = {}
        self.ends: list[int] = []
        """Where each top-level statement ends, with any comment on its last line."""
        self.heading_end = 0
        self.comments: dict[int, str] = {}
        """The comments that the program does not keep, by where each starts."""
        self._headers: dict[str, list[str]] = {}
        self._params: list[Json] = []
        self._returns: str | None = None

    @staticmethod
    def is_header(comment: str) -> bool:
        return bool(_HEADER.match(comment))

    def program(self) -> dict[str, Json]:
        statements = self._statements(TOP)
        if self.sees("}"):
            self.fail("This `}` closes nothing.", "Remove it.")
        if not statements:
            self.fail("The program has no statement.", "Write one, such as `+ MATCH (n) RETURN n LIMIT 5;`.")
        metadata = {key: "\n".join(lines) for key, lines in self._headers.items()}
        heading = {"version": 1, "metadata": metadata, "params": self._params, "returns": self._returns}
        return {**heading, "statements": statements}

    def _statements(self, within: Place) -> list[Json]:
        if within.depth * 3 > self.limits.max_nesting:
            refuse_nesting(self.limits)
        statements: list[Json] = []
        while True:
            above = self._preamble(in_header=not self.offsets)
            if self.position == len(self.text) or self.sees("}"):
                for name in above.directives:
                    self.fail(
                        f"No statement follows this `@{name}`.", "Put it above its statement.", above.start
                    )
                return statements
            statements.append(self._statement(within.child(len(statements)), above))
            self._terminator()
            if not within.parts:
                self.ends.append(self.position)

    def _terminator(self) -> None:
        end = self.position
        self.skip_space()
        if not self.accept(";"):
            self.position = end
        self.skip_space(lines=False)
        start = self.position
        if self.accept("--"):
            # It remarks on the statement before it, and is no label for the next.
            self.comments[start] = self.rest_of_line()

    def _preamble(self, *, in_header: bool) -> _Preamble:
        above = _Preamble()
        while True:
            if self.skip_space().count("\n") > 1:
                above.comments.clear()
            start = self.position
            if self.accept("--") or self.accept("//"):
                self._comment(above, in_header)
            elif (name := self.take(_DIRECTIVE)) and name[1] in _DIRECTIVES:
                self._directive(name[1], above, start)
            elif name and name[1] in ("return", "returns"):  # Inside a comment it is part of a label.
                self._return(start)
                above.comments.clear()
                self._extend_heading()
            else:
                self.position = start
                if not self.accept(";"):
                    return above

    def _comment(self, above: _Preamble, in_header: bool) -> None:
        self.skip_space(lines=False)
        start = self.position
        if name := self.take(_DIRECTIVE):
            if name[1] in _DIRECTIVES:
                return self._directive(name[1], above, start)
            if close := nearest(name[1], _DIRECTIVES):
                self.fail(f"`@{name[1][:60]}` is not a directive.", f"Did you mean `@{close}`?", start)
            self.position = start
        if in_header and (header := self.take(_HEADER)):
            return self._header(header[1].lower(), start)
        above.comments[start] = self.comments[start] = self.rest_of_line()
        return None

    def _extend_heading(self) -> None:
        if not self.offsets:
            self.heading_end = self.position

    def _header(self, key: str, start: int) -> None:
        key = "name" if key in ("exploration", "program") else key
        value = plain_or_quoted(self.rest_of_line())
        if key == "author" and value not in ("human", "agent", "system"):
            self.fail("The author is the kind of writer.", "Write `human`, `agent` or `system`.", start)
        if key in self._headers and key != "description":
            self.fail(f"The header gives the {key} twice.", "Keep one.", start)
        self._headers.setdefault(key, []).append(value)
        self._extend_heading()

    def _directive(self, name: str, above: _Preamble, start: int) -> None:
        if name == "param":
            above.comments.clear()
            return self._param()
        if name in above.directives:
            self.fail(f"This statement already has a `@{name}`.", "Keep one.", start)
        value: Json
        if name == "block":
            value = self._block()
        elif name == "label":
            value = plain_or_quoted(self.rest_of_line())
        else:
            value = self.value("a number", "Write `-- @limit 50`.")
            if type(value) is not int or value < 1 or not self.at_line_end():
                self.fail(
                    "A limit is a whole number from 1, alone on its line.", "Write `-- @limit 50`.", start
                )
        above.directives[name], above.start = value, start
        return None

    def _return(self, start: int) -> None:
        if self._returns:
            self.fail("The program already has a `@return`.", "Keep one.", start)
        self._returns = self.choice("a kind of answer", get_args(Returns))
        self._terminator()

    def _param(self) -> None:
        self.skip_space(lines=False)
        start = self.position
        declaration: dict[str, Json] = {"name": self.word("the parameter's name, without `$`", _PARAM_HINT)}
        if not re.fullmatch(PARAMETER_NAME, declaration["name"]):
            self.fail("This cannot be a parameter's name.", "Use ASCII letters, digits and `_`.", start)
        declaration["optional"] = self.accept("?")
        self.skip_space(lines=False)
        if not self.accept(":"):
            self.fail("Expected `:` and the parameter's type.", _PARAM_HINT)
        declaration["type"] = self.choice("a parameter type", get_args(ParamType), _TYPE)
        while not self.at_line_end():
            if "enum" not in declaration and self.take(_ENUM):
                declaration["enum"] = self.value("a list of the allowed values", 'Write `enum ["a", "b"]`.')
            elif "default" not in declaration and self.accept("="):
                declaration["default"] = self.value("the default value", _PARAM_HINT)
            else:
                break
        ended = self.accept(";")
        self.skip_space(lines=False)
        if self.accept("--") or self.sees('"'):
            declaration["description"] = plain_or_quoted(self.rest_of_line())
        elif not ended and not self.at_line_end():
            self.fail("Expected the end of the line.", _PARAM_HINT)
        self._params.append(declaration)
        self._extend_heading()

    def _block(self) -> dict[str, Json]:
        hint = 'Write `-- @block search query="text" limit=10`.'
        block_type, params = self.choice("a block type", get_args(BlockType)), {}
        while not self.at_line_end():
            key = self.json() if self.sees('"') else self.word("a parameter of the block", hint)
            if not self.accept("="):
                self.fail("Expected `=`.", hint)
            params[key] = self.value("a value", hint)
        return {"blockType": block_type, "params": params}

    def _statement(self, place: Place, above: _Preamble) -> dict[str, Json]:
        if len(self.offsets) * _SHORTEST_STATEMENT > self.limits.max_program_bytes:
            refuse_size(self.limits)
        operator = self.take(_OPERATOR)
        self.skip_space()
        self.offsets[place] = self.position
        operation = self._operation(place, has_operator=bool(operator))
        if "limit" in above.directives:
            if operation["type"] != "cypher":
                self.fail(
                    "`@limit` applies only to a query.",
                    "An endpoint has its own `limit` parameter.",
                    above.start,
                )
            operation["limit"] = above.directives["limit"]
        if "label" not in above.directives:
            for start in list(above.comments)[_label_start(list(above.comments.values())) :]:
                del self.comments[start]
        return {
            "op": operator[0] if operator else "+",
            "operation": operation,
            "label": above.directives.get("label", label_from(list(above.comments.values()))),
            "block": above.directives.get("block"),
        }

    def _operation(self, place: Place, *, has_operator: bool) -> dict[str, Json]:
        if self.accept_keyword("IF"):
            return self._conditional(place)
        if self.accept("@"):
            kind = self.choice("a kind of statement", ("api", "cypher", "return", *_DIRECTIVES))
            if kind == "api":
                return self._api()
            if kind != "cypher":
                self.fail(f"`@{kind}` takes no operator.", "Put it on a line of its own.")
            return {
                "type": "cypher",
                "query": self.value("the query as a JSON string", 'Write `@cypher "…";`.'),
            }
        if self.sees("{"):
            if len(self.offsets) == 1 and not has_operator and not GROUP.match(self.text, self.position):
                self.fail(
                    "This starts like JSON, which nothing may stand before.", "Remove what is above the `{`."
                )
            if not (statements := self._branch(place.child("group"))):
                self.fail(
                    "This group has no statement.", "Write `- { MATCH …; & MATCH …; };`.", self.position - 1
                )
            return {"type": "group", "statements": statements}
        start = self.position
        query, self.position = read_query(self.text, start)
        for line in _COMMENT_LINE.finditer(self.text, start, self.position):
            if query[line.start(1) - start] == " ":  # The query has spaces in place of a comment.
                self.comments[line.start(1)] = line[1][2:].strip()
        if not query:
            self.fail(
                "Expected a query, `@api`, `IF` or `{` after the operator.", "Write `+ MATCH (n) RETURN n;`."
            )
        return {"type": "cypher", "query": query}

    def _api(self) -> dict[str, Json]:
        hint = 'Write `@api /search/concepts {"query": "text"};`.'
        self.skip_space()
        bare = self.take(_ENDPOINT)
        endpoint = (
            bare[0] if bare else self.json() if self.sees('"') else self.fail("Expected an endpoint.", hint)
        )
        end = self.position
        self.skip_space()
        if self.sees("{"):
            params = self.json()
        else:
            params, self.position = {}, end
        if not (self.at_line_end() or self.sees(";") or self.sees("}") or self.sees("--")):
            self.fail("Expected the parameters as one JSON object, and then `;`.", hint)
        return {"type": "api", "endpoint": endpoint, "params": params}

    def _conditional(self, place: Place) -> dict[str, Json]:
        condition: dict[str, Json] = {"test": self.choice("a condition", _TESTS)}
        if key := _TESTS[condition["test"]]:
            self.skip_space()
            start, expected = self.position, "a number" if key == "value" else "a name in quotes"
            condition[key] = value = self.value(expected, _IF_HINT)
            if type(value) not in ((int, float) if key == "value" else (str,)) or self.text[start] == "$":
                self.fail(
                    f"`{condition['test']}` takes {expected}.", "A condition cannot read a parameter.", start
                )
        if not self.accept_keyword("THEN"):
            self.skip_space()
            self.fail("Expected `THEN`.", _IF_HINT)
        operation = {"type": "conditional", "condition": condition, "then": self._branch(place.child("then"))}
        if not operation["then"]:
            self.fail("`THEN` has no statement.", "Add one, or use the opposite test.", self.position - 1)
        if self.accept_keyword("ELSE"):
            operation["else"] = self._branch(place.child("else"))
        return operation

    def _branch(self, within: Place) -> list[Json]:
        self.skip_space()
        opening = self.position
        if not self.accept("{"):
            self.fail("Expected `{`.", _IF_HINT)
        statements = self._statements(within)
        if not self.accept("}"):
            self.fail("This `{` is never closed.", "Add `};` after its last statement.", opening)
        return statements


_STEP = re.compile(r"Step [0-9]+(?:\.[0-9]+)*+: ?")


def label_from(comments: Sequence[str]) -> str | None:
    """The comment lines right above a statement. `Step N:` marks where among them the label starts."""
    label = "\n".join(comments[_label_start(comments) :])
    return (label[step.end() :] if (step := _STEP.match(label)) else label).strip() or None


def _label_start(comments: Sequence[str]) -> int:
    return next((index for index, comment in enumerate(comments) if _STEP.match(comment)), 0)
