"""The route that imports files sent in its body."""

import base64
import binascii

from pydantic import Field

from graphprogram.app.http.operation import operation
from graphprogram.core.errors import InputError
from graphprogram.core.input_errors import shown
from graphprogram.core.values import Json
from graphprogram.importers import options
from graphprogram.service import Service
from graphprogram_tools.tool import Arguments


class UploadedFile(Arguments):
    name: str = Field(description="Without a folder. Its ending helps to recognise the format.")
    content: str = Field("", description="In base64.")

    def decoded(self) -> bytes:
        try:
            return base64.b64decode(self.content, validate=True)
        except (binascii.Error, ValueError):
            raise InputError(f"The content of {shown(self.name)} is not base64.", "Encode it.") from None


class ImportRequest(Arguments):
    graph: str = Field(description="The name of the graph to make.")
    files: list[UploadedFile]
    replace: bool = Field(False, description="Allow it to take the place of a graph of that name.")
    format: str | None = None
    id_column: str | None = None
    label_column: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    type_column: str | None = None
    text_columns: list[str] | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: options.DecimalMark | None = None
    date_order: options.DateOrder | None = None
    duplicates: options.Duplicates | None = None
    missing_ends: options.MissingEnds | None = None
    keep_null: bool | None = None
    comments: str | None = None


@operation("POST", "/graphs", ImportRequest, options.ImportReport, status=201)
def import_upload(service: Service, given: ImportRequest) -> Json:
    """Import files as a graph. Only an admin may."""
    service.caller.require_admin("import a graph")
    if not given.replace and given.graph in service.list_graphs():
        raise InputError(
            f"There is already a graph named `{given.graph}`.", "Choose another name, or replace it."
        )
    chosen = options.ImportOptions(
        **given.model_dump(exclude={"graph", "files", "replace"}, exclude_none=True)
    )
    files = [(file.name, file.decoded()) for file in given.files]
    return service.import_upload(files, given.graph, options=chosen).to_json()
