"""What a query has to say beside its results."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Notes:
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Why the results may lack something."""
