from graphprogram.search.words import excerpt


def test_an_excerpt_is_the_part_with_the_querys_words_and_marks_its_cuts():
    filler = "Nothing happened that day. " * 40
    shown = excerpt(f"{filler}The craft crashed in the desert. {filler}", "a desert crash", 80)
    assert (shown.startswith("…The craft crashed in the desert."), shown[-1], len(shown)) == (True, "…", 82)


def test_a_short_text_is_its_own_excerpt():
    assert excerpt("Short.", "long") == "Short."
