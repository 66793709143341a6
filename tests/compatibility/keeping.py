"""Keeps a home in today's formats, for later releases to open: `python -m tests.compatibility.keeping`.

An archive is never written again. It holds a key and a token that were made for it alone.
"""

import json
import subprocess
import tempfile
import zipfile
from pathlib import Path

from graphprogram import Service
from graphprogram.library.permissions import Caller
from graphprogram.storage.graph_format import FORMAT_VERSION
from graphprogram.storage.migrations import pending
from tests.servers.installing import postgres_programs
from tests.servers.postgres import running_postgres

HOMES = Path(__file__).parent / "homes"
STORE_VERSION = pending(0)[-1][0]
TODAYS = HOMES / f"store-{STORE_VERSION}-graph-{FORMAT_VERSION}.zip"

_NODES = """~id,~label,name:string,born:date,score:double,tags:string[],big:long,embedding:vector
a,Person,Zoë,1990-02-03,0.5,x;y,4611686018427387905,0.25;0.5
b,Person,Bo,,NaN,,,1;0
"""
_EDGES = "~from,~to,~label,since:int\na,b,KNOWS,2001\na,b,KNOWS,2002\n"
_FACTS = "@prefix ex: <http://example.org/> . ex:g { ex:a ex:knows ex:b {| ex:since 2001 |} . }"
_PROGRAM = """@param who: string = "Zoë"
! MATCH (a:Person {name: $who})-[r]->(b) RETURN a, r, b;
+ MATCH (a:Person)-[r]->() RETURN a.born, a.tags, r.since ORDER BY r.since;
IF has_results THEN { + MATCH (n:Person) RETURN n; };
"""
_QUADS = '@api /quads/match {"s": "<< ? ex:knows ? >>", "g": "*"}'


def _filled(service, folder, *, into_store):
    """What a later release must find again."""
    for name, text in (("nodes.csv", _NODES), ("edges.csv", _EDGES), ("facts.trig", _FACTS)):
        (folder / name).write_text(text, "utf-8")
    service.import_graph([folder / "nodes.csv", folder / "edges.csv"], "people")
    service.limit_graph("people", ["ann"])
    ann = service.calling(caller=Caller("ann"))
    programs = [ann.notarize(_PROGRAM, name="friends", graph="people", as_tool=True)]
    if STORE_VERSION > 1:
        service.import_graph([folder / "facts.trig"], "facts", into_store=into_store)
        programs.append(ann.notarize(_QUADS, name="claims", graph="facts", visibility="shared"))
    return {
        "token": service.create_token("ann"),
        "envelope": ann.export("friends").to_json(),
        "programs": [ann.load(each.id).to_json() for each in programs],
        "runs": [ann.execute(program_id=each.id).to_json() for each in programs],
    }


def _dump(url):
    program = postgres_programs() / "pg_dump"
    command = [program, "--inserts", "--no-owner", "--no-privileges", url]
    lines = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.splitlines()
    return "\n".join(line for line in lines if not line.startswith("\\"))


def main():
    with tempfile.TemporaryDirectory() as temporary, running_postgres() as postgres:
        folder = Path(temporary)
        home, lasting = folder / "home", {"keep_results_hours": 24 * 365 * 500}
        with Service(home=home, **lasting) as service:
            stored = {"sqlite": _filled(service, folder, into_store=False)}
        store, key = postgres.create_database(), str(home / "keys" / "signing.key")
        with Service(home=folder / "shared", store=store, signing_key=key, **lasting) as service:
            stored["postgres"] = _filled(service, folder, into_store=True)
        with zipfile.ZipFile(TODAYS, "x", zipfile.ZIP_DEFLATED) as archive:
            for name in (
                "programs.db",
                "keys/*.key",
                "keys/trusted/*",
                "graphs/*/current",
                "graphs/*/*.graph",
            ):
                for file in sorted(home.glob(name)):
                    archive.write(file, file.relative_to(folder))
            archive.writestr("postgres.sql", _dump(store))
            archive.writestr("stored.json", json.dumps(stored))


if __name__ == "__main__":
    main()
