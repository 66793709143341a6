"""The settings of search."""

from typing import Literal

from pydantic import BaseModel, Field, SecretStr


class SearchSettings(BaseModel):
    """For the whole server."""

    embedding_model: str = Field(
        "Xenova/all-MiniLM-L6-v2",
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
    embedding_batch_size: int = Field(64, gt=0, description="Texts embedded, and then saved, at a time.")
    embedding_timeout_seconds: float = Field(30, gt=0, description="For one request to that URL.")
    embedding_retries: int = Field(3, ge=0, description="Further tries after a 429, a 5xx or a time-out.")
    min_similarity: float = Field(0.3, ge=-1, le=1, description="For a search that gives none of its own.")
    auto_index_texts: int = Field(5000, ge=0, description="The most texts that a search embeds by itself.")
    recheck_seconds: float = Field(
        600, ge=0, description="How long an index or the epistemic statuses of a remote graph are trusted."
    )


class GraphSearchSettings(BaseModel):
    """For one graph."""

    text_properties: dict[str, list[str]] = Field(
        {}, description="For each label, the properties that are searched. An empty list leaves it out."
    )
    embedding_model: str | None = Field(None, description="The model that made the graph's own vectors.")
    embedding_property: str = Field("embedding", min_length=1, description="The property that holds them.")
