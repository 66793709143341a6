"""The settings of signing and of serving a team."""

import json
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field, SecretStr
from pydantic_settings import NoDecode


def _listed(value: object) -> object:
    if not isinstance(value, str):
        return value
    return (
        json.loads(value)
        if value.startswith("[")
        else [item.strip() for item in value.split(",") if item.strip()]
    )


Listed = Annotated[list[str], NoDecode, BeforeValidator(_listed)]
"""In an environment variable, separated by commas or written as JSON."""


class TeamSettings(BaseModel):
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
    oidc_user_claim: str = Field("sub", description="The claim that names the user.")
    oidc_admins: Listed = Field([], description="The values of that claim that are admins.")
