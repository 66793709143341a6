"""A new store of either kind, as the settings that name it."""

import contextlib

import pytest

from graphprogram import Service
from graphprogram.library.keys import PrivateKey
from graphprogram.library.permissions import Caller
from graphprogram.storage.stores import open_store


@pytest.fixture(params=["sqlite", "postgres"])
def store_settings(request, tmp_path):
    if request.param == "sqlite":
        return {"home": tmp_path / "home"}
    return postgres_settings(request.getfixturevalue("postgres"), tmp_path / "home")


def postgres_settings(postgres, home):
    return {"home": home, "store": postgres.create_database(), "signing_key": PrivateKey().reveal()}


@pytest.fixture
def admin(store_settings):
    with Service(**store_settings) as service:
        yield service


@pytest.fixture
def ann(admin):
    return admin.calling(caller=Caller("ann"))


@pytest.fixture
def bob(admin):
    return admin.calling(caller=Caller("bob"))


def sql(service, statement, *values):
    with contextlib.closing(open_store(service.settings)) as store, store.write() as db:
        return db.execute(statement, values)
