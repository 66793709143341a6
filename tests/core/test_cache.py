from graphprogram.core.cache import QUERY_CHARACTERS, LruCache, query_cache


def test_the_least_recently_used_go_until_the_rest_fit():
    cache = LruCache(10, most_size=10)
    for key, size in (("a", 4), ("b", 4), ("a", 4), ("c", 4)):
        cache.get(key, object, size)
    assert [key in cache for key in "abc"] == [True, False, True]
    assert cache.get("d", lambda: "made", 11) == "made"
    assert [key in cache for key in "acd"] == [False, False, False]


def test_long_queries_push_each_other_out_and_short_ones_do_not():
    made = []
    length = query_cache(lambda text: made.append(text[0]) or len(text))
    for size in (10, QUERY_CHARACTERS // 2):
        assert [length(letter * size) for letter in "abca"] == [size] * 4
    assert "".join(made) == "abc" + "abca"
