"""Completion of the names of graphs, programs and endpoints in prompts and resources."""

import mcp_types as types

from graphprogram.service import Service, package_data

_MOST = 100


def completed(service: Service, request: types.CompleteRequestParams) -> types.Completion:
    typed = request.argument.value.casefold()
    matching = [name for name in _candidates(service, request) if typed in name.casefold()]
    matching.sort(key=lambda name: not name.casefold().startswith(typed))
    return types.Completion(values=matching[:_MOST], total=len(matching), has_more=len(matching) > _MOST)


def _candidates(service: Service, request: types.CompleteRequestParams) -> list[str]:
    match (
        request.ref.uri if isinstance(request.ref, types.ResourceTemplateReference) else request.argument.name
    ):
        case "graph" | "graphprogram://graphs/{name}":
            return service.list_graphs()
        case "program" | "name" | "graphprogram://programs/{id}":
            return service.program_names(containing=request.argument.value, verified=_MOST)
        case "graphprogram://endpoints/{name}":
            return package_data.endpoint_names()
    return []
