import random

import pytest

from tests.fuzz.mutation import Mutator
from tests.fuzz.seeds import seeds
from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_holds_on_its_seeds_and_accepts_some(name):
    assert sum(map(TARGETS[name], seeds(name))) >= 10


def test_the_mutator_changes_text_and_keeps_most_json_whole():
    mutator = Mutator([*seeds("term"), *seeds("path")], random.Random(0))
    assert len({mutator.mutated(b"a b c") for _ in range(50)}) > 25
    assert sum(mutator.mutated(b'{"a": [1, 2]}').endswith(b"}") for _ in range(50)) > 25
