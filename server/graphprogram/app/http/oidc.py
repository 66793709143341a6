"""JWTs from an OpenID Connect issuer."""

import json
import urllib.request
from urllib.parse import urlsplit

import jwt

from graphprogram.app.http.addresses import is_loopback
from graphprogram.core.errors import InputError, UnavailableError
from graphprogram.core.settings import Settings, setting_name
from graphprogram.library.callers import Caller

# Never a shared secret, which anyone who knows the issuer's public key could forge with.
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"]
_WAIT_SECONDS = 5
_CLOCK_SKEW_SECONDS = 10


class Issuer:
    def __init__(self, issuer: str, settings: Settings) -> None:
        self._issuer = _secure(issuer)
        self._settings = settings
        self._audience = settings.oidc_audience or (
            settings.public_url and f"{settings.public_url.rstrip('/')}/mcp"
        )
        self._keys: jwt.PyJWKClient | None = None
        if not self._audience:
            raise InputError(
                "An OIDC issuer needs an audience, or a token meant for any other service would be accepted.",
                f"Set {setting_name('oidc_audience')} or {setting_name('public_url')}.",
            )

    def holder(self, token: str) -> Caller | None:
        """The user is `oidc:NAME`, so that no issuer can name a user who holds one of our own tokens."""
        try:
            jwt.get_unverified_header(token)
            claims = jwt.decode(
                token,
                self._key_set().get_signing_key_from_jwt(token),
                algorithms=_ALGORITHMS,
                audience=self._audience,
                issuer=self._issuer,
                leeway=_CLOCK_SKEW_SECONDS,
                options={"require": ["exp", "iss", "aud"]},
            )
        except jwt.PyJWKClientConnectionError as error:
            raise self._unreachable(error) from None
        except jwt.PyJWTError:
            return None
        name = claims.get(self._settings.oidc_user_claim)
        if not isinstance(name, str) or not name or not name.isprintable():
            return None
        return Caller(
            f"oidc:{name.replace('%', '%25').replace('/', '%2F')}", name in self._settings.oidc_admins
        )

    def _key_set(self) -> jwt.PyJWKClient:
        if self._keys is None:
            try:
                address = f"{self._issuer.rstrip('/')}/.well-known/openid-configuration"
                with urllib.request.urlopen(address, timeout=_WAIT_SECONDS) as response:
                    self._keys = jwt.PyJWKClient(
                        _secure(json.load(response)["jwks_uri"]), timeout=_WAIT_SECONDS
                    )
            except (OSError, ValueError, KeyError, TypeError, InputError) as error:
                raise self._unreachable(error) from None
        return self._keys

    def _unreachable(self, cause: Exception) -> UnavailableError:
        return UnavailableError(
            f"The keys of {self._issuer} cannot be fetched: {cause}", f"Check {setting_name('oidc_issuer')}."
        )


def _secure(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme != "https" and not (parts.scheme == "http" and is_loopback(parts.hostname or "")):
        raise InputError(
            f"The issuer's address {url!r} is not https.", "Its keys could be swapped on the way."
        )
    return url
