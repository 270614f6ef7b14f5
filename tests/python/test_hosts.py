"""Threads, processes and signals. What could hang runs in a child with a time limit."""

import pickle
import subprocess
import sys
import threading

import ibpuot
import numpy as np
import pytest

PRELUDE = """
import numpy as np, ibpuot
M = np.random.default_rng(0).random((60, 50))
THREADED = dict(threads=2, parallel_entries=0)
ENDLESS = dict(method="ibpuot", tol=0, max_iter=2**50)
"""


def run_python(code):
    command = [sys.executable, "-c", PRELUDE + code]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


# The timer's thread can send its signal only if the solve has released the GIL.
@pytest.mark.parametrize(
    "call",
    [
        "solve(None, None, M, **ENDLESS, **THREADED)",
        "solve_batch(None, None, [M] * 5, **ENDLESS, threads=2)",
        "solve_batch(None, None, [M] * 5, **ENDLESS, **THREADED)",
        "pairwise([M] * 300, **ENDLESS, threads=2)",
    ],
)
def test_ctrl_c_ends_a_solve_and_the_next_one_works(call):
    code = f"""
import os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    ibpuot.{call}
except KeyboardInterrupt:
    timer.join()
    print(threading.active_count(), ibpuot.solve(None, None, M).status)
"""
    assert run_python(code) == "1 converged"


# These would take many minutes.
@pytest.mark.parametrize("terms", ["penalty='tv'", "mass=0.5", "cost_scale='median'"])
def test_ctrl_c_ends_a_large_exact_solve(terms):
    code = f"""
import signal
signal.signal(signal.SIGALRM, signal.default_int_handler)
x, y = np.random.default_rng(1).random((2, 300_000, 12))
try:
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    ibpuot.solve_points(x, y, {terms})
except KeyboardInterrupt:
    print(ibpuot.solve(None, None, M).status)
"""
    assert run_python(code) == "converged"


@pytest.mark.parametrize(
    "start",
    ["threading.Thread(target=after_main).start()", "atexit.register(work)"],
)
def test_batches_run_after_the_main_thread_has_ended(start):
    code = f"""
import atexit, threading
def work():
    print(ibpuot.solve_batch(None, None, [M] * 3)[2].status, ibpuot.pairwise([[0], [0]]).sum())
def after_main():
    threading.main_thread().join()
    work()
{start}
"""
    assert run_python(code) == "converged 0.0"


def test_a_batch_runs_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert ibpuot.solve_batch([1], [1], [[[0]]])[0].objective == 0


def test_pandas_is_optional():
    code = """
import sys
assert "pandas" not in sys.modules
sys.modules["pandas"] = None
print(type(ibpuot.pairwise({"x": M, "y": M})).__name__)
try:
    ibpuot.solve(None, None, M).to_frame()
except ImportError as error:
    print(error)
"""
    assert run_python(code).startswith("ndarray\nto_frame needs pandas")


def test_threads_solve_at_once(clouds, assert_same):
    a, b, M, _, _ = clouds()
    options = {"method": "ibpuot", "tol": 1e-3}
    all_inside, results = threading.Barrier(3, timeout=60), []

    def meet(_):
        all_inside.wait()

    def work():
        results.append(ibpuot.solve(a, b, M, callback=meet, **options))

    threads = [threading.Thread(target=work) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(results) == 3
    for result in results:
        assert_same(result, ibpuot.solve(a, b, M, **options))


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_multiprocessing_after_a_threaded_solve(start):
    code = f"""
import functools, multiprocessing
solve = functools.partial(ibpuot.solve, None, None, **THREADED)
batch = functools.partial(ibpuot.solve_batch, None, None, threads=2)
wanted = solve(M)
batch([M] * 4)
with multiprocessing.get_context("{start}").Pool(2) as pool:
    results = pool.map(solve, [M, M]) + pool.apply(batch, ([M] * 4,))
print(wanted.settings["threads"], sum(abs(r.plan - wanted.plan).max() < 1e-9 for r in results))
"""
    assert run_python(code) == "2 6"


def test_joblib_with_mapped_arrays():
    pytest.importorskip("joblib")
    code = """
from joblib import Parallel, delayed
wanted = ibpuot.solve(None, None, M, **THREADED)
results = Parallel(2, max_nbytes=0)(delayed(ibpuot.solve)(None, None, M) for _ in range(3))
print(sum(abs(r.plan - wanted.plan).max() < 1e-9 for r in results))
"""
    assert run_python(code) == "3"


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_dask(scheduler):
    pytest.importorskip("dask")
    code = f"""
import dask
first = dask.delayed(ibpuot.solve)(None, None, M, **THREADED)
warm = dask.delayed(ibpuot.solve)(None, None, M, warm_start=first)
known = dask.delayed(ibpuot.solve)(None, None, M, warm_start=ibpuot.solve(None, None, M))
results = dask.compute(first, warm, known, scheduler="{scheduler}", num_workers=2)
print(sum(abs(r.plan - results[0].plan).max() < 1e-9 for r in results))
"""
    assert run_python(code) == "3"


def test_results_and_failures_pickle(clouds, assert_same):
    a, b, _, x, y = clouds()
    result = ibpuot.solve_points(x, y, a, b)
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result)
    np.testing.assert_array_equal(copy.barycentric_map, result.barycentric_map)
    assert_same(pickle.loads(pickle.dumps(result)), result)

    failure = pickle.loads(pickle.dumps(ibpuot.Failure(ibpuot.InfeasibleError("why"))))
    assert (type(failure.error), str(failure.error)) == (ibpuot.InfeasibleError, "why")


def test_pickles_name_only_public_modules(clouds):
    stored = pickle.dumps([ibpuot.solve(*clouds()[:3]), ibpuot.Failure(ValueError())])
    assert b"ibpuot._" not in stored


def test_inputs_are_let_go(clouds):
    a, b, M, _, _ = clouds()
    before = sys.getrefcount(M), sys.getrefcount(a)
    ibpuot.solve(a, b, M)
    ibpuot.solve_batch(a, b, [M, M])
    assert (sys.getrefcount(M), sys.getrefcount(a)) == before


def test_a_missing_system_library_is_explained():
    code = """
import sys
class WithoutSleef:
    def find_spec(name, path, target):
        if name == "ibpuot._native":
            raise ImportError("libsleef.so.3: cannot open shared object file")
sys.meta_path.insert(0, WithoutSleef)
del sys.modules["ibpuot"], sys.modules["ibpuot._native"]
try:
    import ibpuot
except ImportError as error:
    print(error)
"""
    assert "apt install libsleef3" in run_python(code)
