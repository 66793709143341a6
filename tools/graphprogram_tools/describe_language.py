"""`describe_language`"""

from pydantic import Field

from graphprogram.core.progress import Progress
from graphprogram.exporters.lines import value_text
from graphprogram.service import Service
from graphprogram.service.published import LanguageDescription
from graphprogram_tools.tool import Arguments, Reply, Tool


class _Arguments(Arguments):
    topic: str = Field("guide", description="`guide`, `schema`, or an endpoint such as /search/concepts.")


def _answer(service: Service, given: _Arguments, progress: Progress) -> Reply:
    described = service.describe_language(given.topic)
    text = (
        described.guide
        or f"schema: {value_text(described.json_schema)}\nexample: {value_text(described.example)}"
    )
    return Reply(text, described.to_json())


TOOL = Tool(
    name="describe_language",
    title="Describe the language",
    description="The guide to writing programs, with the list of endpoints; "
    "or the JSON Schema of a program or of "
    "one endpoint's parameters, with an example.",
    arguments=_Arguments,
    returns=(LanguageDescription,),
    answer=_answer,
)
