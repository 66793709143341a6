from tests.search.fixtures import home, letters, sample

__all__ = ["home", "letters", "sample"]
