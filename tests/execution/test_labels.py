import pytest

from graphprogram.core.graph import make_node


@pytest.mark.parametrize(
    ("stored", "label"),
    [
        ({"Name": "Ann"}, "Ann"),
        ({"CODE": 7, "Title": "Dr"}, "Dr"),
        ({"Name": "Ann", "code": "A"}, "A"),
        ({"name": "", "Label": "", "NAME": "Ann"}, "Ann"),
        ({"Name": None, "surname": "Lee"}, "id"),
    ],
)
def test_a_label_property_in_another_case_comes_last_before_the_id(stored, label):
    assert make_node("id", (), stored).label == label
