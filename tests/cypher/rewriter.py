"""A query's text put together again from its spans."""

from graphprogram.cypher.query import spliced


class Rewriter:
    """Override `render` for the parts that change, and call `splice` for the rest. Comments are dropped."""

    def __init__(self, query):
        self.query = query

    def render(self, part):
        return self.splice(part)

    def splice(self, part):
        """The part as it was written, with each of its children rendered."""
        edits = [(child.start, child.end, self.render(child)) for child in part.children()]
        return spliced(self.query.code, part.start, part.end, edits)
