"""Queries on the TANGLE graph that repeat one construct, each with its rows."""


def long_queries(count):
    each, on_f = range(count), "MATCH (n:C) "
    names = [f"'x{number}'" for number in range(count - 1)] + ["'Fay'"]
    return {
        "UNION": (
            " UNION ".join(f"{on_f}WHERE n.name = {name} RETURN n.num AS x" for name in names),
            [[3]],
        ),
        "OR": (f"MATCH (n) WHERE {' OR '.join(f'n.name = {name}' for name in names)} RETURN n.num", [[3]]),
        "AND": (
            f"MATCH (n) WHERE {' AND '.join(f'n.name <> {name}' for name in names)} RETURN count(n)",
            [[4]],
        ),
        "XOR": (f"MATCH (n) WHERE {' XOR '.join(f'n.name = {name}' for name in names)} RETURN n.num", [[3]]),
        "+": (f"{on_f}RETURN {' + '.join('size(n.name)' for _ in each)} AS x", [[3 * count]]),
        "CASE": (
            f"{on_f}RETURN CASE {' '.join(f'WHEN n.name = {names[n]} THEN {n}' for n in each)} END AS x",
            [[count - 1]],
        ),
        "list": (f"{on_f}RETURN size([{', '.join('n.name' for _ in each)}]) AS x", [[count]]),
        "WITH": (f"WITH 0 AS x {'WITH x + 1 AS x ' * count}RETURN x", [[count]]),
    }
