"""The Cypher writer, with the state that only the embedded engine's rewrites need."""

from graphprogram.cypher import tree
from graphprogram.cypher.literals import quote_name, quote_string
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.embedded.dialect.vocabulary import Vocabulary
from graphprogram.sources.embedded.encoding import KEY_PREFIX, PLAIN_KEY
from graphprogram.sources.embedded.messages import PropertyIndex, ResultColumn
from graphprogram.sources.translation.writer import Dialect, Writer


class EmbeddedWriter(Writer):
    def __init__(self, query: ParsedQuery, dialect: Dialect, vocabulary: Vocabulary) -> None:
        super().__init__(query, dialect)
        self.vocabulary = vocabulary
        self.indexes: list[PropertyIndex] = []
        """The indexes by which the query finds its first nodes."""
        self.columns: list[ResultColumn] = []
        self.unread: set[tree.Variable] = set()
        """The node variables of quantified groups that are given no value, since nothing reads it."""

    def key(self, name: str) -> str:
        """A property's key in the engine's spelling."""
        self.spellings[KEY_PREFIX + name] = name
        return KEY_PREFIX + name if PLAIN_KEY.fullmatch(name) else quote_name(KEY_PREFIX + name)


def is_a(value: str, type_name: str) -> str:
    return f"valueType({value}) STARTS WITH {quote_string(type_name)}"
