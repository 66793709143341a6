"""Parsing and analysing the public queries, each once, against Python compiling a text of the same length."""

import ast
import statistics
import time

from graphprogram.cypher.query import parse
from tests.public_data import tck_queries, text2cypher_queries


def timed(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def main():
    for name, queries in (("openCypher TCK", tck_queries()), ("text2cypher", text2cypher_queries())):
        times, parsed = zip(*(timed(parse.__wrapped__, query) for query in queries), strict=True)
        yardstick = statistics.median(
            timed(ast.parse, "f(a.b, 'c')\n" * (len(query) // 12))[0] for query in queries
        )
        median = statistics.median(times)
        print(
            f"{name}: {sum(query.parsed for query in parsed):,} of {len(queries):,} parse; "
            f"median {median * 1000:.2f} ms, "
            f"{median / yardstick:.1f} times `ast.parse`; slowest {max(times) * 1000:.1f} ms"
        )


if __name__ == "__main__":
    main()
