"""The Wasmtime memory in which one kernel runs at a time, and the copying of arrays in and out of it."""

import atexit
import contextlib
import ctypes
import functools
import itertools
import queue
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import wasmtime
from numpy.typing import NDArray

from graphprogram.algorithms.kernels.builtins import Floats, Ints, Longs
from graphprogram.algorithms.kernels.compiler import (
    DONE,
    FREE,
    HEADER_BYTES,
    LIMIT,
    STOP,
    Kernel,
    Signature,
    signature,
    translate,
)
from graphprogram.core.errors import UnavailableError
from graphprogram.core.scheduler import this_thread

_ITEMS: dict[object, type] = {Ints: np.int32, Longs: np.int64, Floats: np.float64}
_PAGE_BYTES, _LINE_BYTES = 2**16, 64
_MOST_IDLE_BYTES = 48 * 2**20

# New pages would cost a quick kernel more than its own work does.
_idle: "queue.LifoQueue[Sandbox]" = queue.LifoQueue(2)
_lasting: list[wasmtime.Engine | wasmtime.Module] = []


@contextlib.contextmanager
def sandbox() -> Iterator["Sandbox"]:
    """Lend an empty sandbox, and afterwards stop whatever still runs in it."""
    try:
        box = _idle.get_nowait()
    except queue.Empty:
        box = Sandbox()
    try:
        yield box
    finally:
        box.release()


@functools.cache
def _engine() -> wasmtime.Engine:
    config = wasmtime.Config()
    config.memory_may_move = False  # The waiting thread holds its address.
    config.parallel_compilation = False
    _lasting.append(engine := wasmtime.Engine(config))
    return engine


@functools.cache
def _compiled(kernel: Kernel, engine: wasmtime.Engine) -> tuple[wasmtime.Module, Signature]:
    _lasting.append(module := wasmtime.Module(engine, translate(kernel)))
    return module, signature(kernel)


@atexit.register
def _free_all() -> None:
    """Free Wasmtime's objects while its module, which their destructors need, is still whole."""
    while not _idle.empty():
        _idle.get().close()
    for each in _lasting:
        each.close()


class Sandbox:
    """A memory of zeros. A kernel runs in a thread of its own, and can touch nothing outside it."""

    def __init__(self) -> None:
        self._engine = _engine()
        self._store = wasmtime.Store(self._engine)
        try:
            self._memory = wasmtime.Memory(self._store, wasmtime.MemoryType(wasmtime.Limits(1, None)))
        except wasmtime.WasmtimeError as error:
            raise UnavailableError(
                "The algorithm could not reserve its 4 GB of address space.",
                "It uses little of that. Lift any limit on the server's virtual memory, such as `ulimit -v`.",
            ) from error
        self._base = ctypes.addressof(self._memory.data_ptr(self._store).contents)
        self._header = self._bytes()[:HEADER_BYTES].view(np.int64)
        self._functions: dict[Kernel, Any] = {}
        self._results: tuple[Any, ...] = ()
        self._outcome: Any = None
        self._thread: threading.Thread | None = None

    @property
    def done(self) -> int:
        """The sum of the kernel's ticks."""
        return int(self._header[DONE // 8])

    @property
    def is_out_of_memory(self) -> bool:
        return bool(self._header[FREE // 8] > self._header[LIMIT // 8])

    def start(self, kernel: Kernel, arguments: Sequence[Any], most_bytes: int) -> None:
        module, (parameters, self._results) = _compiled(kernel, self._engine)
        if kernel not in self._functions:
            instance = wasmtime.Instance(self._store, module, [self._memory])
            self._functions[kernel] = instance.exports(self._store)["kernel"]
        pairs = list(zip(arguments, parameters.values(), strict=True))
        sizes = (len(value) * _ITEMS[type_]().nbytes if type_ in _ITEMS else 0 for value, type_ in pairs)
        addresses = list(
            itertools.accumulate((size + -size % _LINE_BYTES for size in sizes), initial=HEADER_BYTES)
        )
        self._header[FREE // 8], self._header[LIMIT // 8] = addresses[-1], most_bytes
        if self.is_out_of_memory:
            return
        if (lacking := addresses[-1] - self._memory.data_len(self._store)) > 0:
            self._memory.grow(self._store, lacking // _PAGE_BYTES + 1)
        memory = self._bytes()
        values = [_written(memory, address, *pair) for address, pair in zip(addresses, pairs, strict=False)]
        call = self._functions[kernel], values
        self._thread = threading.Thread(target=self._call, args=call, name="graphprogram-kernel", daemon=True)
        self._thread.start()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the kernel, and say whether it has ended."""
        if self._thread and self._thread.ident:
            self._thread.join(seconds)
        return not (self._thread and self._thread.is_alive())

    def give_way(self) -> None:
        """Lower the kernel's priority, if another user is active."""
        if this_thread.call and self._thread and self._thread.is_alive():
            this_thread.call.give_way(self._thread)

    def result(self) -> Any:
        if isinstance(self._outcome, Exception):
            raise self._outcome
        if len(self._results) == 1:
            return _read(self._bytes(), self._outcome, self._results[0])
        return tuple(map(functools.partial(_read, self._bytes()), self._outcome or (), self._results))

    def release(self) -> None:
        """Stop the kernel, and then either clear the memory for the next or free it."""
        self._header[STOP // 8] = 1
        self.wait()
        if len(memory := self._bytes()) <= _MOST_IDLE_BYTES and not isinstance(self._outcome, Exception):
            memory[: max(self._header[FREE // 8], HEADER_BYTES)] = 0
            with contextlib.suppress(queue.Full):
                return _idle.put_nowait(self)
        return self.close()

    def close(self) -> None:
        del self._header, self._outcome
        self._store.close()

    def _call(self, function: Any, values: list[Any]) -> None:
        try:
            self._outcome = function(self._store, *values)
        except Exception as error:
            self._outcome = error

    def _bytes(self) -> NDArray[np.uint8]:
        size = self._memory.data_len(self._store)
        return np.frombuffer(memoryview((ctypes.c_byte * size).from_address(self._base)), np.uint8)


def _written(memory: NDArray[np.uint8], address: int, value: Any, type_: Any) -> int | float:
    if type_ not in _ITEMS:
        return float(value) if type_ is float else int(value)
    np.frombuffer(memory, _ITEMS[type_], len(value), address)[:] = value
    return len(value) << 32 | address


def _read(memory: NDArray[np.uint8], value: Any, type_: Any) -> Any:
    if type_ not in _ITEMS:
        return type_(value)
    # NumPy refuses a view that does not lie within the memory.
    return np.frombuffer(memory, _ITEMS[type_], value >> 32, value & 0xFFFFFFFF).copy()
