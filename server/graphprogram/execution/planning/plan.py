"""The plan for one `cypher` statement on one version of a graph."""

from dataclasses import dataclass

from graphprogram.cypher.query import ParsedQuery

SAMPLE_SIZE = 20
_MEMBERS_A_NODE = 10


@dataclass(frozen=True, slots=True)
class Plan:
    query: ParsedQuery
    """The query as written, with the statement's `limit`."""
    reason: str
    """Why it is restricted to W, or why not."""
    needs_members: bool = False
    """Whether it has no effect on an empty W, and nothing to report."""
    probes: tuple[ParsedQuery, ...] | None = None
    """The queries that together find the members of W that it returns. None when it cannot be restricted."""
    members: str = ""
    """The probes' parameter for the members that no earlier probe has found."""
    most_members: int | None = None
    """The largest W for which the probes are expected to be cheaper than the query as written."""
    samples: tuple[ParsedQuery, ...] = ()
    """Queries that are sent first. Each gives some nodes that the query as written could start from."""


def is_better_start(sampled: int, members: int) -> bool:
    return sampled < SAMPLE_SIZE and sampled * _MEMBERS_A_NODE < members
