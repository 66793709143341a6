import pytest

from tests.importers.imported import Importer


@pytest.fixture
def load(tmp_path):
    return Importer(tmp_path)
