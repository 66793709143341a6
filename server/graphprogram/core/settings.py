"""What can be configured, for the server and for each graph."""

from pathlib import Path

from platformdirs import user_data_path
from pydantic import ConfigDict, Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from graphprogram.core.limits import Limits
from graphprogram.core.path_settings import GraphPathSettings
from graphprogram.core.search_settings import GraphSearchSettings, SearchSettings
from graphprogram.core.speed_settings import GraphSpeedSettings, SpeedSettings
from graphprogram.core.team_settings import TeamSettings


class GraphSettings(GraphPathSettings, GraphSearchSettings, GraphSpeedSettings):
    """One graph's own settings, from `[graphs.NAME]` in `config.toml`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    label_property: str | None = Field(None, description="The property that gives a node its `label`.")
    allowed_functions: list[str] = Field(
        [], description="Functions that queries may call beyond the built-ins."
    )
    allowed_procedures: list[str] = Field([], description="Procedures that queries may `CALL`.")
    polarity: dict[str, float] = Field({}, description="More relationship types for grounding, from -1 to 1.")


class Settings(BaseSettings, Limits, SearchSettings, SpeedSettings, TeamSettings):
    """Arguments win over `GRAPHPROGRAM_` variables, and those over `config.toml` in the home folder."""

    model_config = SettingsConfigDict(env_prefix="GRAPHPROGRAM_", env_ignore_empty=True, extra="forbid")

    home: Path = Field(
        default_factory=lambda: user_data_path("graphprogram", appauthor=False),
        description="Holds graphs, caches and the SQLite store. Made on first use.",
    )
    store: str | None = Field(None, repr=False, description="A SQLite file, or a postgresql:// URL.")
    graph: str | None = Field(None, repr=False, description="The default graph: a name, a URL or a file.")
    graphs: dict[str, GraphSettings] = Field({}, description="Each graph's own settings.")

    def for_graph(self, name: str) -> GraphSettings:
        return self.graphs.get(name) or GraphSettings()
