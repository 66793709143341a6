"""The one facade that every entry point calls."""

from graphprogram.service.asynchronous import AsyncService
from graphprogram.service.facade import Service

__all__ = ["AsyncService", "Service"]
