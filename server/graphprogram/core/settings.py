"""Every setting, with how they are read: the limits, the server's own, and those of each graph."""

import json
import logging
import os
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import input_error

_log = logging.getLogger(__name__)

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"


def setting_name(field: str) -> str:
    """The environment variable for a setting, as errors name it."""
    return f"GRAPHPROGRAM_{field.upper()}"


def _listed(value: object) -> object:
    if not isinstance(value, str):
        return value
    return (
        json.loads(value)
        if value.startswith("[")
        else [item.strip() for item in value.split(",") if item.strip()]
    )


def _http_url(url: str) -> str:
    if not re.fullmatch(r"https?://([^\s/@]*@)?([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?([/?]\S*)?", url):
        raise ValueError("write an HTTP URL, such as http://127.0.0.1:8080")
    return url


Listed = Annotated[list[str], NoDecode, BeforeValidator(_listed)]
"""In an environment variable, separated by commas or written as JSON."""


class Limits(BaseModel):
    """The limits on a program and its run. Past one of these the answer is an error that names it."""

    timeout_seconds: float = Field(60, gt=0, description="For a whole program or deck.")
    max_program_bytes: int = Field(1024 * 1024, gt=0, description="A program or a request body.")
    max_params_bytes: int = Field(8 * 2**20, gt=0, description="The parameters of one call, as JSON.")
    max_upload_mb: float = Field(64, gt=0, description="The files of one import over HTTP, together.")
    max_query_bytes: int = Field(64 * 1024, gt=0, description="One Cypher query.")
    max_nesting: int = Field(64, gt=0, le=100, description="Nesting of JSON, Cypher or any expression.")
    max_operations: int = Field(100, gt=0, description="Operations on a program's longest way through.")
    max_conditional_depth: int = Field(3, gt=0, description="Conditionals inside conditionals.")
    max_path_length: int = Field(6, gt=0, description="The upper bound of a variable-length path.")
    max_deck_programs: int = Field(10, gt=0, description="Programs in one deck.")
    max_nodes: int = Field(200_000, gt=0, description="Nodes in W.")
    max_links: int = Field(1_000_000, gt=0, description="Links in W.")
    max_rows: int = Field(1000, gt=0, description="Rows in a step's output, which then says `truncated`.")
    max_fields: int = Field(2000, gt=0, description="Properties that are named for a table of nodes.")
    max_export_rows: int = Field(5_000_000, gt=0, description="Rows in a table that is exported.")
    max_workers: int = Field(
        default_factory=lambda: max(os.cpu_count() or 1, 2),
        gt=0,
        description="Processes of the embedded engine, started on demand.",
    )
    worker_memory_mb: int = Field(2048, gt=0, description="Memory for each, beyond the loaded graph.")
    worker_idle_seconds: float = Field(60, gt=0, description="How long one stays with nothing to do.")
    keep_results_hours: float = Field(24, gt=0, description="How long a run's result can be paged.")
    keep_results_mb: float = Field(512, gt=0, description="For all results together; the oldest go first.")
    keep_history_days: float | None = Field(None, gt=0, description="How long a run stays in the history.")
    keep_history_runs: int | None = Field(None, gt=0, description="How many of each user's runs stay in it.")
    max_runs_per_user: int = Field(8, gt=0, description="Runs at once for one user; a few more may queue.")
    max_database_runs_per_user: int = Field(
        2, gt=0, description="Of those, on one database while another user is active on it; the rest wait."
    )
    max_calls_per_user: int = Field(4, gt=0, description="Other costly calls at once; the rest queue.")
    max_requests_per_user: int = Field(512, gt=0, description="HTTP requests that one user has open.")


class SearchSettings(BaseModel):
    """The settings of search for the whole server."""

    embedding_model: str = Field(
        DEFAULT_MODEL,
        min_length=1,
        description="A Hugging Face ONNX model, a folder that holds one, or the model to ask the URL for.",
    )
    embedding_file: str | None = Field(None, description="The ONNX file within that model or folder.")
    embedding_pooling: Literal["mean", "cls"] = Field(
        "mean", description="How an ONNX model's token vectors become one."
    )
    embedding_query_prefix: str = Field("", description="Put before a query, for a model that expects it.")
    embedding_text_prefix: str = Field("", description="Put before an indexed text, likewise.")
    embedding_url: str | None = Field(
        None, repr=False, description="The base URL of an OpenAI-compatible service to embed with instead."
    )
    embedding_api_key: SecretStr | None = Field(None, description="Sent to that URL as a bearer token.")
    embedding_dimensions: int | None = Field(None, gt=0, description="The length of vector to ask it for.")
    embedding_batch_size: int = Field(64, gt=0, description="Texts embedded, and then saved, at a time.")
    embedding_timeout_seconds: float = Field(30, gt=0, description="For one request to that URL.")
    embedding_retries: int = Field(3, ge=0, description="Further tries after a 5xx or a time-out.")
    embedding_rate_limit_seconds: float = Field(120, ge=0, description="How long one request waits out 429s.")
    min_similarity: float = Field(0.3, ge=-1, le=1, description="For a search that gives none of its own.")
    auto_index_texts: int = Field(5000, ge=0, description="The most texts that a search embeds by itself.")
    background_index_texts: int = Field(
        1_000_000, ge=0, description="The most texts that a server embeds in the background for a search."
    )
    recheck_seconds: float = Field(
        600, ge=0, description="How long an index or the epistemic statuses of a remote graph are trusted."
    )


class GraphSearchSettings(BaseModel):
    """The settings of search for one graph."""

    text_properties: dict[str, list[str]] = Field(
        {}, description="For each label, the properties that are searched. An empty list leaves it out."
    )
    embedding_model: str | None = Field(None, description="The model that made the graph's own vectors.")
    embedding_property: str = Field("embedding", min_length=1, description="The property that holds them.")
    native_indexes: list[str] | None = Field(
        None,
        description="The database's own indexes that search may use, and `[]` for none. By default, any.",
    )


class GraphPathSettings(BaseModel):
    """The settings of path queries for one graph."""

    parent_relationship: str | None = Field(
        None, min_length=1, description="The relationship type that a path query's `lineage` follows."
    )
    parent_direction: Literal["outgoing", "incoming"] = Field(
        "outgoing", description="`outgoing` if it points from the child to its parent, else `incoming`."
    )
    source_pis_property: str = Field(
        "source_pis", min_length=1, description="The property that lists the ids of what an entity came from."
    )
    content_property: str = Field(
        "content", min_length=1, description="The property that a path query's `enrich` reads."
    )
    ipfs_gateway: Annotated[str, AfterValidator(_http_url)] | None = Field(
        None, repr=False, description="The IPFS gateway from which `enrich` reads a file's content."
    )
    ipfs_seconds: float = Field(10, gt=0, description="How long all the files of one path query may take.")
    ipfs_max_bytes: int = Field(1024 * 1024, gt=0, description="The most that is read of one file.")
    path_seconds: float = Field(5, gt=0, description="How long one path query may search.")
    path_results: int = Field(1000, gt=0, description="The most results, or groups, of one part of it.")


class GraphSettings(GraphPathSettings, GraphSearchSettings):
    """One graph's own settings, from `[graphs.NAME]` in `config.toml`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    label_property: str | None = Field(None, description="The property that gives a node its `label`.")
    id_property: str | None = Field(
        None, min_length=1, description="In a database, the property that gives a node its `concept_id`."
    )
    allowed_functions: list[str] = Field(
        [], description="Functions that queries may call beyond the built-ins."
    )
    allowed_procedures: list[str] = Field([], description="Procedures that queries may `CALL`.")
    polarity: dict[str, float] = Field({}, description="More relationship types for grounding, from -1 to 1.")
    open_paths: bool = Field(
        False,
        description="Allow shortest paths, and paths whose only use is to reach their end, to be longer than "
        "`max_path_length` or to have no upper bound.",
    )
    indexed_properties: list[str] | None = Field(
        None,
        description="The node properties that the embedded engine may index for `=`, and `[]` for none. "
        "By default, any that a query looks nodes up by.",
    )


class Settings(BaseSettings, Limits, SearchSettings):
    """The server's settings. Arguments win over `GRAPHPROGRAM_` variables, and those over `config.toml`."""

    model_config = SettingsConfigDict(env_prefix="GRAPHPROGRAM_", env_ignore_empty=True, extra="forbid")

    home: Path = Field(
        default_factory=lambda: user_data_path("graphprogram", appauthor=False),
        description="Holds graphs, caches and the SQLite store. Made on first use.",
    )
    store: str | None = Field(None, repr=False, description="A SQLite file, or a postgresql:// URL.")
    quad_store: str | None = Field(
        None, repr=False, description="A cassandra:// URL, at which `import --into-store` keeps RDF instead."
    )
    store_timeout_seconds: float = Field(
        10, gt=0, description="For one answer from a PostgreSQL store; never more than `timeout_seconds`."
    )
    graph: str | None = Field(None, repr=False, description="The default graph: a name, a URL or a file.")
    graphs: dict[str, GraphSettings] = Field({}, description="Each graph's own settings.")
    planner: bool = Field(True, description="Restrict `-` and `&` queries to W where the answer is the same.")

    # Signing, and serving a team
    signing_key: SecretStr | None = Field(
        None, description="The private key, or the path of a file that holds it."
    )
    trusted_keys: Listed = Field([], description="Public keys whose signatures are accepted, or their paths.")
    notarized_only: bool = Field(False, description="Run nothing but notarized programs.")
    public_url: str | None = Field(None, description="The address at which clients reach the HTTP server.")
    allowed_hosts: Listed = Field([], description="More host names that requests may be addressed to.")
    allowed_origins: Listed = Field([], description="Other sites whose pages may send requests.")
    oidc_issuer: str | None = Field(None, description="The issuer whose JWTs are accepted.")
    oidc_audience: str | None = Field(
        None, description="What a JWT must be meant for; else `public_url` + /mcp."
    )
    oidc_client_id: str | None = Field(None, description="The public client as which the workbench signs in.")
    oidc_scopes: Listed = Field(
        ["openid"],
        description="The scopes that clients ask for. A JWT must have those that are not OpenID's own.",
    )
    oidc_user_claim: str = Field("sub", description="The claim that names the user.")
    oidc_admins: Listed = Field([], description="The values of that claim that are admins.")

    def for_graph(self, name: str) -> GraphSettings:
        return self.graphs.get(name) or GraphSettings()


def load_settings(**given: Any) -> Settings:
    given = {name: value for name, value in given.items() if value is not None}
    home = given.get("home") or os.environ.get(setting_name("home")) or Settings.model_construct().home
    home = Path(home).expanduser().absolute()
    file = home / "config.toml"
    from_file = {
        name: value for name, value in read_toml(file).items() if not os.environ.get(setting_name(name))
    }
    if "home" in from_file:
        _log.warning("`home` in %s has no effect. Set %s instead.", file, setting_name("home"))
    values: dict[str, Any] = from_file | given | {"home": home}
    try:
        return Settings(**values)
    except ValidationError as failure:
        cause = input_error(failure, Settings, "setting").message
    except SettingsError as failure:
        cause = f"A setting is not valid JSON: {failure}."
    raise InputError(cause, f"Settings come from GRAPHPROGRAM_ variables and from {file}.")


def read_toml(file: Path) -> dict[str, Any]:
    """A TOML file's content, which is empty if there is no such file."""
    try:
        raw = file.read_bytes()
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise InputError(
            f"{file} cannot be read: {error.strerror}.",
            f"Check the permissions of the file and its folder, or set {setting_name('home')}.",
        ) from None
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deep" if isinstance(error, RecursionError) else error
        raise InputError(f"{file} cannot be read: {cause}.", "It must be TOML, in UTF-8.") from None
