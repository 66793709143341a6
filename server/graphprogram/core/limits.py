"""The limits on a program and its run. Each is a setting."""

import os

from pydantic import BaseModel, Field


class Limits(BaseModel):
    """Past one of these the answer is an error that names it."""

    timeout_seconds: float = Field(60, gt=0, description="For a whole program or deck.")
    max_program_bytes: int = Field(1024 * 1024, gt=0, description="A program or a request body.")
    max_query_bytes: int = Field(64 * 1024, gt=0, description="One Cypher query.")
    max_nesting: int = Field(64, gt=0, le=100, description="Nesting of JSON, Cypher or any expression.")
    max_operations: int = Field(100, gt=0, description="Operations on a program's longest way through.")
    max_conditional_depth: int = Field(3, gt=0, description="Conditionals inside conditionals.")
    max_path_length: int = Field(6, gt=0, description="The upper bound of a variable-length path.")
    max_deck_programs: int = Field(10, gt=0, description="Programs in one deck.")
    max_nodes: int = Field(200_000, gt=0, description="Nodes in W.")
    max_links: int = Field(1_000_000, gt=0, description="Links in W.")
    max_rows: int = Field(1000, gt=0, description="Rows in a step's output, which then says `truncated`.")
    max_workers: int = Field(
        default_factory=lambda: os.cpu_count() or 1,
        gt=0,
        description="Processes of the embedded engine, started on demand.",
    )
    worker_memory_mb: int = Field(2048, gt=0, description="Memory for each, beyond the loaded graph.")
    keep_results_hours: float = Field(24, gt=0, description="How long a run's result can be paged.")
    keep_results_mb: float = Field(512, gt=0, description="For all results together; the oldest go first.")
    max_runs_per_user: int = Field(8, gt=0, description="Runs at once for one user; a few more may queue.")


def setting_name(field: str) -> str:
    """The environment variable for a setting, as errors name it."""
    return f"GRAPHPROGRAM_{field.upper()}"
