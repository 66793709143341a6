"""The parser of operators, by precedence climbing."""

from abc import abstractmethod

from graphprogram.cypher import tree
from graphprogram.cypher.grammar.patterns import PatternParser
from graphprogram.cypher.grammar.stream import NAMES
from graphprogram.cypher.lexer import TokenKind

_NOT, _PREDICATE, _SIGN = 4, 6, 10
_PRECEDENCE = {
    "OR": 1,
    "XOR": 2,
    "AND": 3,
    **dict.fromkeys(("=", "<>", "!=", "<", "<=", ">", ">="), 5),
    **dict.fromkeys(("STARTS", "ENDS", "CONTAINS", "IN", "=~", "IS", "::"), _PREDICATE),
    **dict.fromkeys(("+", "-", "||"), 7),
    **dict.fromkeys(("*", "/", "%"), 8),
    "^": 9,
}
NORMAL_FORMS = ("NFC", "NFD", "NFKC", "NFKD")
_TYPE_WORDS = frozenset(
    "ANY ARRAY BOOL BOOLEAN DATE DATETIME DURATION EDGE FLOAT INT INTEGER LIST LOCAL MAP NODE NOTHING NULL "
    "PATH POINT PROPERTY RELATIONSHIP SIGNED STRING TIME VALUE VARCHAR VERTEX ZONED".split()
)
_SQL_HABITS = {
    "NOT": "Put NOT before the whole test: `NOT x IN [1, 2]`.",
    "LIKE": "Use CONTAINS, STARTS WITH, ENDS WITH or `=~`.",
    "BETWEEN": "Write `low <= x AND x <= high`.",
}


class OperatorParser(PatternParser):
    sign_at = -1
    """The position of the latest operator that has one operand."""

    @abstractmethod
    def atom(self) -> tree.Expression: ...

    def expression(self) -> tree.Expression:
        return self._above(0)

    def is_variable(self) -> bool:
        """Whether a keyword that could start an expression is here a variable of that name."""
        if self.token.text not in self.declared:
            return False
        after = self.peek()
        if after.kind is TokenKind.SYMBOL:
            return after.word not in ("(", "[", "{", "-", "+")
        ends_operand = after.word in _PRECEDENCE or after.word in ("AS", "RETURN", "ORDER", "LIMIT", "WHERE")
        return after.kind is TokenKind.END or (ends_operand and after.text not in self.declared)

    def _above(self, lowest: int) -> tree.Expression:
        """An expression whose operators all bind more tightly than `lowest`."""
        left = self._operand(lowest)
        while (precedence := _PRECEDENCE.get(self.token.word, 0)) > lowest:
            if self.token.word in ("IS", "::"):
                left = self._test(left)
                continue
            operators, operands = [], [left]
            while _PRECEDENCE.get(self.token.word) == precedence and self.token.word not in ("IS", "::"):
                operators.append(self._operator())
                operands.append(self._above(precedence))
            left = tree.Chain(left.start, self.end, tuple(operators), operands)
        if self.token.word in _SQL_HABITS:
            raise self.unexpected("an operator", _SQL_HABITS[self.token.word])
        return left

    def _operator(self) -> str:
        word = self.take().word
        if word in ("STARTS", "ENDS"):
            return f"{word} {self.expect('WITH').word}"
        return "<>" if word == "!=" else word

    def _operand(self, lowest: int) -> tree.Expression:
        word = self.token.word
        if word in ("-", "+") or (word == "NOT" and not self.is_variable()):
            self.sign_at, start = self.position, self.take().start
            operand = self.nested(lambda: self._above(max(lowest, _NOT) if word == "NOT" else _SIGN))
            return tree.Unary(start, self.end, word, operand)
        return self._postfixes(self.atom())

    def _postfixes(self, subject: tree.Expression) -> tree.Expression:
        while True:
            if self.accept("."):
                key = self.name("a property's name")
                subject = tree.Property(subject.start, self.end, subject, key)
            elif self.accept("["):
                subject = self._index_or_slice(subject)
            elif self.accept(":"):
                labels = self.labels()
                return tree.LabelTest(subject.start, self.end, subject, labels)
            else:
                return subject

    def _index_or_slice(self, subject: tree.Expression) -> tree.Expression:
        low = None if self.token.word == ".." else self.expression()
        if low and self.accept("]"):
            return tree.Index(subject.start, self.end, subject, low)
        if not self.accept(".."):
            raise self.unexpected("`]` or `..`")
        high = None if self.token.word == "]" else self.expression()
        return tree.Slice(subject.start, self.expect("]").end, subject, low, high)

    def _test(self, subject: tree.Expression) -> tree.Expression:
        negated = self.accept("IS") and self.accept("NOT")
        if self.accept("NULL"):
            return tree.Test(subject.start, self.end, subject, "null", negated)
        if self.accept("::") or self.accept("TYPED"):
            type_name = self._type()
            return tree.Test(subject.start, self.end, subject, "type", negated, type_name)
        if self.token.word == "NORMALIZED" or self.token.word in NORMAL_FORMS:
            form = self.take().word if self.token.word in NORMAL_FORMS else "NFC"
            return tree.Test(
                subject.start, self.expect("NORMALIZED").end, subject, "normalized", negated, form
            )
        if negated or self.token.kind not in NAMES or self.token.word in ("TRUE", "FALSE"):
            raise self.unexpected(
                "`NULL`", "Write `IS NULL` or `IS NOT NULL`; compare other values with `=`."
            )
        labels = self.labels()
        return tree.LabelTest(subject.start, self.end, subject, labels)

    def _type(self) -> str:
        words = []
        while self.token.word in _TYPE_WORDS:
            words.append(self.take().word)
        if not words:
            raise self.unexpected("a type such as INTEGER or STRING")
        written = " ".join(words)
        if words[-1] in ("LIST", "ARRAY", "ANY") and self.accept("<"):
            written += f"<{self.nested(self._type)}{self.expect('>').word}"
        if self.accept("NOT"):
            written += f" NOT {self.expect('NULL').word}"
        if self.position != self.projection_bar and self.accept("|"):
            written += f" | {self.nested(self._type)}"
        return written
