"""The base of the pydantic models that leave the server."""

from pydantic import BaseModel, ConfigDict

from graphprogram.core.values import Json


class Model(BaseModel):
    """An immutable pydantic model, which is built at first use to keep start-up short."""

    model_config = ConfigDict(frozen=True, defer_build=True, serialize_by_alias=True)

    def to_json(self) -> dict[str, Json]:
        """The JSON that every entry point returns. A field that does not apply is left out."""
        return self.model_dump(mode="json", exclude_none=True)
