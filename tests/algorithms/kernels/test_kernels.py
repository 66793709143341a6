import subprocess
import sys
import threading

import numpy as np
import pytest

from graphprogram.algorithms import centrality, cohesion, components, cuts, cycles
from graphprogram.algorithms.kernels import Floats, Ints, Job, Longs, floats, longs, tick
from graphprogram.algorithms.louvain import louvain
from graphprogram.algorithms.walk import numbered
from graphprogram.core.deadline import Deadline
from graphprogram.core.errors import CancelledError, DeadlineError, LimitError
from tests.algorithms.graphs import JOB, pair, random_edges

SCALE = 0.5


def halves(number: int) -> tuple[int, float]:
    return number // 2, number / 2


def everything(numbers: Ints, limit: int, flag: bool) -> tuple[Longs, Floats, int, bool]:
    """Uses each construct that the compiler takes."""
    whole, parts, count = longs(len(numbers)), floats(len(numbers)), 0
    for place in range(1, len(numbers)):
        if numbers[place] == 7:
            continue
        if numbers[place] > limit and not flag:
            break
        whole[place], parts[place] = halves(max(numbers[place], 0))
        whole[place] += (~place & 12 | 1 << 40) ^ (place % 3) + (place >> 1).bit_count()
        parts[place] -= abs(-SCALE * numbers[place]) if flag or place < 3 else min(parts[place], 2)
    for number in numbers[1:4]:
        count += int(number < 0) - int(number)
    while count:
        count, limit = 0, count
    return whole[: len(whole) - 1], parts, limit, flag and limit != 2


@pytest.mark.parametrize("flag", [True, False])
def test_a_kernel_gives_what_it_gives_in_python(flag):
    numbers = [3, -9, 7, 5, 2**31 - 1, 0, 11]
    np.testing.assert_equal(JOB.run(everything, numbers, 100, flag), everything(numbers, 100, flag))


class InPython(Job):
    """NumPy checks every index, which the machine code does not."""

    def run_each(self, kernel, calls, total=0):
        with np.errstate(over="ignore"):
            return [
                kernel(*(each.copy() if hasattr(each, "copy") else each for each in call)) for call in calls
            ]


@pytest.mark.parametrize(
    ("algorithm", "directed"),
    [
        (lambda graph, job: centrality.betweenness(graph, job, np.arange(graph.size)), True),
        (lambda graph, job: centrality.closeness(graph, job, np.arange(graph.size)), True),
        (components.strong_components, True),
        (components.spanning_forest, False),
        (cohesion.core_numbers, False),
        (cohesion.triangles, False),
        (cuts.bridges, False),
        (louvain, False),
        (lambda graph, job: cuts.minimum_vertex_cut(graph, job, numbered([0]), numbered([1])), False),
        (lambda graph, job: cycles.shortest_cycles(graph, job, 20), True),
        (cycles.layers, True),
    ],
)
def test_no_algorithm_reads_or_writes_past_an_array(algorithm, directed):
    for seed in range(10):
        size, edges = random_edges(seed, 12)
        graph = pair(max(size, 2), edges, directed=directed, weighted=seed % 2)[0]
        np.testing.assert_equal(algorithm(graph, InPython(Deadline())), algorithm(graph, JOB))


def with_a_list(count: int) -> int:
    return len([count])


def with_two_types(count: int) -> int:
    count /= 2
    return count


@pytest.mark.parametrize(
    ("kernel", "said"), [(with_a_list, "not in the language"), (with_two_types, "another type")]
)
def test_what_the_compiler_cannot_translate_is_named(kernel, said):
    with pytest.raises(SyntaxError, match=f"In `{kernel.__name__}`.*{said}"):
        JOB.run(kernel, 1)


def endless(share: int) -> None:
    tick(share)
    while True:
        continue


def kernel_threads():
    return [each for each in threading.enumerate() if each.name == "graphprogram-kernel"]


def test_a_kernel_stops_at_its_deadline():
    with pytest.raises(DeadlineError):
        Job(Deadline(0.1)).run_each(endless, [(0,), (0,)])
    for thread in kernel_threads():
        thread.join(10)
    assert not kernel_threads()


def test_a_kernel_reports_its_progress_and_can_be_cancelled():
    deadline, shares = Deadline(), []
    job = Job(deadline, report=lambda share: (shares.append(share), deadline.cancel()))
    with pytest.raises(CancelledError):
        job.run_each(endless, [(1,), (2,)], total=12)
    assert shares == [0.25]


def greedy(length: int) -> int:
    return len(floats(length))


@pytest.mark.parametrize("length", [2**21, 2**31, 2**45])
def test_a_kernel_cannot_pass_the_memory_cap(length):
    job = Job(Deadline(), memory_mb=8)
    assert job.run(greedy, 2**19) == 2**19
    with pytest.raises(LimitError, match=r"more than 8 MB.*GRAPHPROGRAM_WORKER_MEMORY_MB"):
        job.run(greedy, length)


def test_nothing_is_printed_when_the_interpreter_ends():
    # What an earlier module holds is freed after Wasmtime's module has been emptied.
    code = (
        "import json, sys; from tests.algorithms.graphs import JOB, pair;"
        "from graphprogram.algorithms.components import weak_components;"
        "from graphprogram.algorithms.kernels import sandbox;"
        "weak_components(pair(2, [(0, 1, 1)])[0], JOB);"
        "json.held = sandbox._idle; sys.held = list(sys.modules.values())"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")
