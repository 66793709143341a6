"""Every format that can be imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from graphprogram.importers.draft import Draft
from graphprogram.importers.formats import (
    apoc,
    cytoscape,
    delimited,
    dot,
    edge_list,
    excel,
    gexf,
    gml,
    graphml,
    graphrag,
    kappa,
    markdown,
    matrix_market,
    memory,
    node_link,
    pajek,
    parquet,
    rdf,
    run_result,
)
from graphprogram.importers.input_file import InputFile
from graphprogram.importers.tables.table import Table


@dataclass(frozen=True, slots=True)
class Format:
    """One format: its name, how it is recognised and how it is read."""

    name: str
    recognises: Callable[[InputFile], bool]
    read: Callable[[Sequence[InputFile], Draft], None]
    """Gets all the files of its format at once, since some only make sense together."""
    aliases: tuple[str, ...] = ()
    companions: str | None = None
    """A pattern for the names of files that its tool writes alongside, and that are left out."""
    tables: Callable[[InputFile], Sequence[Table]] | None = None
    """For a format of tables, those of a file."""


NOTES = Format("markdown", markdown.recognises, markdown.read, ("md", "notes", "obsidian"))

# The first that recognises a file reads it: binary formats come before text, and the least marked last.
FORMATS = (
    Format("graphrag", graphrag.recognises, graphrag.read, companions=graphrag.COMPANIONS),
    Format("parquet", parquet.recognises, parquet.read, tables=lambda file: [parquet.table_of(file)]),
    Format("excel", excel.recognises, excel.read, ("xlsx", "xls", "ods"), tables=excel.tables),
    NOTES,
    Format("graphml", graphml.recognises, graphml.read),
    Format("gexf", gexf.recognises, gexf.read),
    Format("dot", dot.recognises, dot.read, ("graphviz", "gv")),
    Format("gml", gml.recognises, gml.read),
    Format("pajek", pajek.recognises, pajek.read, ("net",)),
    Format("mtx", matrix_market.recognises, matrix_market.read, ("matrix-market",)),
    Format("rdf", rdf.recognises, rdf.read, ("turtle", "trig", "ntriples", "nquads", "rdfxml", "jsonld")),
    Format("kappa", kappa.recognises, kappa.read),
    Format("result", run_result.recognises, run_result.read),
    Format("apoc", apoc.recognises, apoc.read),
    Format("memory", memory.recognises, memory.read),
    Format("cytoscape", cytoscape.recognises, cytoscape.read),
    Format("node-link", node_link.recognises, node_link.read),
    Format("edgelist", edge_list.recognises, edge_list.read),
    Format(
        "csv",
        delimited.recognises,
        delimited.read,
        ("tsv", "gremlin", "neo4j", "gephi"),
        tables=delimited.tables,
    ),
)
