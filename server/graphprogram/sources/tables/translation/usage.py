"""What a query reads of its nodes and links, which decides the columns and joins that it needs."""

from collections import defaultdict

from graphprogram.cypher import tree
from graphprogram.cypher.analysis import Binding
from graphprogram.cypher.parts import Element, entries_of, has_star
from graphprogram.cypher.query import ParsedQuery
from graphprogram.sources.tables.layout import RENAMED

_COLUMNS = {name: column for column, name in RENAMED.items()}


def column_of(key: str) -> str:
    """The column that holds a property."""
    return _COLUMNS.get(key, key)


class Usage:
    """The columns that a query names, and the variables that it uses as a whole."""

    def __init__(self, query: ParsedQuery) -> None:
        self._bindings = query.analysis.bindings
        self._last_read: dict[str, int] = {}
        self._columns: defaultdict[Binding | None, set[str]] = defaultdict(set)
        self.hops = [part for part in query.parts if isinstance(part, tree.RelationshipPattern)]
        partial: set[tree.Syntax | None] = set()
        for part in query.parts:
            match part:
                case (
                    tree.Property(subject=subject, key=tree.Name(text=key))
                    | tree.Index(subject=subject, index=tree.Constant(value=str() as key))
                ):
                    self._note(subject, key, part.start)
                    partial.add(subject)
                case tree.NodePattern() | tree.RelationshipPattern():
                    for entry in entries_of(part):
                        self._note(part.variable, entry.key.text, entry.start)
                    is_new = part.variable in query.analysis.declarations
                    partial.add(part.variable if is_new or isinstance(part, tree.NodePattern) else None)
                case tree.Call(name="count" | "type" | "labels", distinct=False):
                    partial.update(part.arguments)
        is_all_used = has_star(query.tree)
        self._whole = {
            binding for use, binding in self._bindings.items() if use not in partial or is_all_used
        }

    def _note(self, subject: tree.Expression | None, key: str, place: int) -> None:
        if key not in RENAMED or not isinstance(subject, tree.Variable) or self._is_link(subject):
            self._last_read[column_of(key)] = place
            if isinstance(subject, tree.Variable):
                self._columns[self._bindings.get(subject)].add(column_of(key))

    def _is_link(self, variable: tree.Variable) -> bool:
        binding = self._bindings.get(variable)
        return not (binding and any(isinstance(each, tree.NodePattern) for each in binding.patterns))

    def columns(self, after: int = 0) -> set[str]:
        """The columns that are read of anything, from a place in the text on."""
        return {name for name, place in self._last_read.items() if place >= after}

    def columns_of(self, element: Element) -> set[str]:
        own = {column_of(entry.key.text) for entry in entries_of(element) if entry.key.text not in RENAMED}
        return own | self._columns[self._bindings[element.variable]] if element.variable else own

    def is_passed_on(self, element: Element) -> bool:
        """Whether its variable is used as a whole: returned, compared, grouped by or put in a list."""
        return element.variable is not None and self._bindings[element.variable] in self._whole
