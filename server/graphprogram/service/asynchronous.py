"""The Service for `async` code."""

import functools
import weakref
from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import anyio
import anyio.lowlevel
import anyio.to_thread

from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import UnavailableError
from graphprogram.core.settings import Settings
from graphprogram.service.facade import Service

_P = ParamSpec("_P")
_T = TypeVar("_T")
_THREADS_FOR_A_RUN, _SPARE_THREADS, _THREADS_FOR_A_LANE = 5, 16, 8
_limiters = anyio.lowlevel.RunVar[weakref.WeakValueDictionary[object, anyio.CapacityLimiter]](
    "graphprogram.limiters"
)


def _limiter(service: Service, lane: str | None) -> anyio.CapacityLimiter:
    """A lane's limit on threads, or else the caller's, which has room for their runs and that queue."""
    if (limiters := _limiters.get(None)) is None:
        _limiters.set(limiters := weakref.WeakValueDictionary())
    settings = service.settings
    key = id(settings), service.caller.user, lane
    if (limiter := limiters.get(key)) is None:
        own = _THREADS_FOR_A_RUN * settings.max_runs_per_user + settings.max_calls_per_user + _SPARE_THREADS
        limiter = limiters[key] = anyio.CapacityLimiter(own if lane is None else _THREADS_FOR_A_LANE)
    return limiter


async def in_thread(service: Service, work: Callable[[Service], _T], *, lane: str | None = None) -> _T:
    """Run a call in a thread. Cancelling the awaiting task stops it, down to a query in the engine.

    A call with a `lane` waits only behind others of that lane, and not for its user's turn. It must be quick.
    """
    deadline = Deadline()
    view = service.calling(deadline=deadline)

    def in_turn() -> _T:
        if lane is not None:
            return work(view)
        with view.supervisor.scheduler.call(view.caller.user) as call:
            call.take_turn(deadline)
            deadline.check()
            return work(view)

    try:
        return await anyio.to_thread.run_sync(
            in_turn, abandon_on_cancel=True, limiter=_limiter(service, lane)
        )
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "can't start new thread" not in str(error):
            raise
        raise UnavailableError(
            "The server has run out of memory or threads.", "Try again shortly, or ask for less at once."
        ) from None
    finally:
        deadline.cancel()


def _awaited(
    method: Callable[Concatenate[Service, _P], _T],
) -> Callable[Concatenate["AsyncService", _P], Coroutine[Any, Any, _T]]:
    @functools.wraps(method)
    async def call(self: "AsyncService", /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        return await in_thread(self.service, lambda service: method(service, *args, **kwargs))

    return call


class AsyncService:
    """The Service with methods that are awaited."""

    def __init__(self, settings: Settings | None = None, **overrides: Any) -> None:
        self.service = Service(settings, **overrides)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        with anyio.CancelScope(shield=True):
            await self.close()

    close = _awaited(Service.close)
    allow_background_work = _awaited(Service.allow_background_work)
    validate = _awaited(Service.validate)
    validate_stored = _awaited(Service.validate_stored)
    convert = _awaited(Service.convert)
    describe_language = _awaited(Service.describe_language)
    notarize = _awaited(Service.notarize)
    list_programs = _awaited(Service.list_programs)
    program_names = _awaited(Service.program_names)
    has_program = _awaited(Service.has_program)
    resolve_program = _awaited(Service.resolve_program)
    program_versions = _awaited(Service.program_versions)
    load = _awaited(Service.load)
    manage = _awaited(Service.manage)
    tool_ids = _awaited(Service.tool_ids)
    list_tools = _awaited(Service.list_tools)
    export = _awaited(Service.export)
    verify = _awaited(Service.verify)
    adopt = _awaited(Service.adopt)
    execute = _awaited(Service.execute)
    call_endpoint = _awaited(Service.call_endpoint)
    list_runs = _awaited(Service.list_runs)
    read_run = _awaited(Service.read_run)
    run_record = _awaited(Service.run_record)
    run_programs = _awaited(Service.run_programs)
    trace_node = _awaited(Service.trace_node)
    picture = _awaited(Service.picture)
    run_table = _awaited(Service.run_table)
    default_graph = _awaited(Service.default_graph)
    list_graphs = _awaited(Service.list_graphs)
    describe_graph = _awaited(Service.describe_graph)
    import_graph = _awaited(Service.import_graph)
    import_upload = _awaited(Service.import_upload)
    table_mapping = _awaited(Service.table_mapping)
    export_graph = _awaited(Service.export_graph)
    add_graph = _awaited(Service.add_graph)
    prepare_graph = _awaited(Service.prepare_graph)
    index_graph = _awaited(Service.index_graph)
    remove_graph = _awaited(Service.remove_graph)
    graph_users = _awaited(Service.graph_users)
    limit_graph = _awaited(Service.limit_graph)
    create_token = _awaited(Service.create_token)
    list_tokens = _awaited(Service.list_tokens)
    revoke_token = _awaited(Service.revoke_token)
    token_holder = _awaited(Service.token_holder)
    needs_tokens = _awaited(Service.needs_tokens)
    trusted_keys = _awaited(Service.trusted_keys)
    trust_key = _awaited(Service.trust_key)
    rotate_key = _awaited(Service.rotate_key)
    metrics = _awaited(Service.metrics)
    copy_store = _awaited(Service.copy_store)
    diagnose = _awaited(Service.diagnose)
    launch = _awaited(Service.launch)
