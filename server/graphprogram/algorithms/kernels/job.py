"""The execution of kernels, under a deadline and a memory cap."""

import contextlib
import ctypes
import functools
import os
import threading
import time
import typing
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from graphprogram.algorithms.kernels import compiler
from graphprogram.core.deadline import POLL_SECONDS, Deadline
from graphprogram.core.errors import DeadlineError, LimitError
from graphprogram.core.settings import setting_name

if TYPE_CHECKING:
    import wasmtime

_P = ParamSpec("_P")
_R = TypeVar("_R")

_MOST_THREADS = 4
"""Each has its own copy of the graph."""
_WORK_FOR_A_THREAD = 500_000
_REPORT_SECONDS = 0.5
_SECONDS_TO_FORECAST = 10
_HOPELESS = 5
"""Work that would need this many times the time that is left is given up early."""
_ADDRESSABLE_MB = 4095
_GROWTH_BYTES = 17 * 2**16


class Job:
    """One piece of work, with its limits. `report` hears twice a second what share is done, if known."""

    def __init__(
        self, deadline: Deadline, memory_mb: int = 2048, report: Callable[[float | None], None] | None = None
    ) -> None:
        self.deadline, self.memory_mb, self._report = deadline, memory_mb, report
        self._reported = time.monotonic()
        self.pace = 0.0
        """The ticks per second of the last kernels that took a while."""

    def check(self, share: float | None = None) -> None:
        """Give up if the time is over, and else report."""
        self.deadline.check()
        if self._report and time.monotonic() - self._reported >= _REPORT_SECONDS:
            self._reported = time.monotonic()
            self._report(share)

    def split(self, items: NDArray[Any], work_for_each: int) -> list[NDArray[Any]]:
        """Deal items out to as many threads as there are cores, and as the work is worth."""
        worth = len(items) * work_for_each // _WORK_FOR_A_THREAD
        threads = max(min(os.cpu_count() or 1, _MOST_THREADS, len(items), worth), 1)
        return [items[first::threads] for first in range(threads)]

    def out_of_memory(self) -> LimitError:
        return LimitError(
            f"The algorithm needed more than {self.memory_mb:,} MB of memory.",
            f"Narrow it with `within` or `edges`, or raise {setting_name('worker_memory_mb')}.",
        )

    def run(self, kernel: Callable[_P, _R], *arguments: _P.args, **_: _P.kwargs) -> _R:
        """Run a kernel on copies of its arguments."""
        return self.run_each(kernel, [arguments])[0]

    def run_each(self, kernel: Callable[..., _R], calls: Sequence[Sequence[Any]], total: int = 0) -> list[_R]:
        """Run a kernel with each list of arguments at once. Together they `tick` up to `total`."""
        self.check()
        with contextlib.ExitStack() as cleanup:
            share = min(self.memory_mb * 2**20 // len(calls), _ADDRESSABLE_MB * 2**20)
            instances = [
                cleanup.enter_context(contextlib.closing(_Instance(kernel, call, share))) for call in calls
            ]
            started = time.monotonic()
            for instance in instances:
                while not instance.finished.wait(POLL_SECONDS):
                    done, seconds = sum(each.done for each in instances), time.monotonic() - started
                    self.pace = done / seconds
                    self.check(done / total if total else None)
                    is_sure = done and seconds > _SECONDS_TO_FORECAST
                    if is_sure and (total - done) / self.pace > _HOPELESS * self.deadline.remaining:
                        raise DeadlineError("The work cannot end in time.")
            if any(instance.is_out_of_memory for instance in instances):
                raise self.out_of_memory()
            return [instance.result() for instance in instances]


@functools.cache
def _engine() -> "wasmtime.Engine":
    import wasmtime

    config = wasmtime.Config()
    config.memory_may_move = False  # The waiting thread holds the address of the header.
    config.parallel_compilation = False
    return wasmtime.Engine(config)


@functools.cache
def _compiled(kernel: compiler.Kernel) -> tuple["wasmtime.Module", compiler.Signature]:
    import wasmtime

    return wasmtime.Module(_engine(), compiler.translate(kernel)), compiler.signature(kernel)


class _Instance:
    """One call of a kernel, in a thread and a memory of its own."""

    def __init__(self, kernel: compiler.Kernel, arguments: Sequence[Any], most_bytes: int) -> None:
        import wasmtime

        module, self._signature = _compiled(kernel)
        self._most_bytes = most_bytes
        self._store = wasmtime.Store(_engine())
        self._store.set_limits(memory_size=self._most_bytes)
        self._exports = typing.cast(Any, wasmtime.Instance(self._store, module, []).exports(self._store))
        self._base = ctypes.addressof(self._exports["memory"].data_ptr(self._store).contents)
        self._header = self._view(0, compiler.HEADER_BYTES // 8, np.int64)
        self._header[compiler.FREE // 8] = compiler.HEADER_BYTES
        self._returned: Any = None
        self._failure: Exception | None = None
        self.finished = threading.Event()
        threading.Thread(target=self._call, args=[arguments], name="graphprogram-kernel", daemon=True).start()

    @property
    def done(self) -> int:
        return int(self._header[compiler.DONE // 8])

    @property
    def is_out_of_memory(self) -> bool:
        wanted = int(self._header[compiler.FREE // 8]) + _GROWTH_BYTES
        return self._failure is not None and wanted > self._most_bytes

    def result(self) -> Any:
        if self._failure:
            raise self._failure
        types = self._signature.results
        if len(types) == 1:
            return self._read(self._returned, types[0])
        return tuple(map(self._read, self._returned or (), types))

    def close(self) -> None:
        self._header[compiler.STOP // 8] = 1
        self.finished.wait()
        del self._header
        self._store.close()

    def _call(self, arguments: Sequence[Any]) -> None:
        try:
            pairs = zip(arguments, self._signature.parameters.values(), strict=True)
            self._returned = self._exports["kernel"](self._store, *(self._write(*pair) for pair in pairs))
        except Exception as error:
            self._failure = error
        finally:
            self.finished.set()

    def _write(self, value: Any, type_: Any) -> Any:
        if type_ in (int, float, bool):
            return float(value) if type_ is float else int(value)
        item = _item_type(type_)
        array = self._exports["allocate"](self._store, len(value), np.dtype(item).itemsize.bit_length() - 1)
        self._view(array & 0xFFFFFFFF, len(value), item)[:] = value
        return array

    def _read(self, value: Any, type_: Any) -> Any:
        if type_ in (int, float, bool):
            return type_(value)
        return self._view(value & 0xFFFFFFFF, value >> 32, _item_type(type_)).copy()

    def _view(self, address: int, length: int, item: type) -> NDArray[Any]:
        size = self._exports["memory"].data_len(self._store)
        # NumPy refuses a view that does not lie within the memory.
        return np.frombuffer((ctypes.c_byte * size).from_address(self._base), item, length, address)


def _item_type(array_type: Any) -> Any:
    return typing.get_args(typing.get_args(array_type)[-1])[0]
