"""`describe_language`"""

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.exporters.lines import value_text
from graphprogram.service import Service
from graphprogram.service.published import LanguageDescription
from graphprogram_tools.schema_outline import outline
from graphprogram_tools.tool import Arguments, Reply, Tool


class _Arguments(Arguments):
    topic: str = Field("guide", description="`guide`, `schema`, or an endpoint such as /search/concepts.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    described = service.describe_language(given.topic)
    if described.guide:
        text = described.guide
    elif described.json_schema and described.json_schema["title"].startswith("/"):
        text = outline(described.json_schema)
    else:
        text = f"schema: {value_text(described.json_schema)}\nexample: {value_text(described.example)}"
    return Reply(text, described.to_json())


TOOL = Tool(
    name="describe_language",
    title="Describe the language",
    description="The guide to writing programs, with the list of endpoints; or the JSON Schema of a program; "
    "or one endpoint's parameters, with an example. For /graph/activation, /graph/subgraph, /graph/mst, "
    "/concepts/related and the others, ask for the endpoint: it is shorter than the guide.",
    arguments=_Arguments,
    returns=(LanguageDescription,),
    answer=_answer,
)
