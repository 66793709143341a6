"""Choosing where a graph's index is kept."""

from graphprogram.search.indexes.home import HomeIndexes
from graphprogram.search.indexes.index import IndexStore
from graphprogram.storage.resources import Resources


def index_store(resources: Resources) -> IndexStore:
    return HomeIndexes(resources.settings.home)
