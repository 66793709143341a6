from tests.compatibility.interface import current, recorded


def test_no_public_tool_route_command_or_python_name_is_removed_or_changed():
    assert not sorted(recorded() - current()), "Callers of a released version rely on these."


def test_everything_public_is_recorded():
    assert not sorted(current() - recorded()), "Run `python -m tests.compatibility.interface`."
