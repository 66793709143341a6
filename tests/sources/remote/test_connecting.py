import re
import sys

import pytest

from graphprogram.core.errors import InputError
from graphprogram.core.installation import install_command
from graphprogram.sources.catalogue import redacted, url_graph_name
from tests.sources.remote.opening import opened


@pytest.mark.parametrize(
    "url",
    [
        "bolt://ann:hunter2@127.0.0.1/db",
        "bolt://ann:hun@ter2/hunter2?#@127.0.0.1/db",
        "falkor://hunter2@127.0.0.1/g",
        "postgresql://127.0.0.1/db?password=hunter2&graph=g",
        "postgresql://127.0.0.1/db?graph=g&pass%77ord=a@b&hunter2",
    ],
)
def test_a_password_is_hidden_wherever_it_stands(url):
    assert "hunter2" not in redacted(url)
    assert "***" in redacted(url)


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("mysql://ann:hunter2@127.0.0.1/db", "No graph engine"),
        ("sqlite:///shop.sqlite", "graphprogram import FILE"),
        ("postgresql://ann:hunter2@127.0.0.1/db?graph=", "graph=NAME"),
        ("bolt://ann:hunter2/x@127.0.0.1/db", "%2F"),
        ("bolt://ann:hunter2", "HOST:PORT"),
        ("falkor://127.0.0.1/g?hunter2=1", "unknown option"),
        ("falkor://127.0.0.1/g?password_env=hunter2", "is not set"),
        ("falkor://:hunter2@127.0.0.1/g?ca_file=ca.pem", "does not use TLS"),
    ],
)
def test_a_bad_url_is_explained_and_not_repeated(url, words):
    with pytest.raises(InputError, match=words) as raised:
        opened(url)
    assert "hunter2" not in str(raised.value)


def test_a_missing_driver_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "neo4j", None)
    with pytest.raises(InputError, match=re.escape(install_command("neo4j"))):
        opened("bolt://127.0.0.1")


def test_a_graph_is_named_after_its_url():
    assert url_graph_name("postgresql://127.0.0.1/db?graph=my%20graph") == "my_graph"
    assert url_graph_name("falkor://127.0.0.1/social") == "social"
