import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from embedding import mixed_job
from hard_problems import endless, medium, optimum, output, short, tilted_problem
from search_problems import facts, parameter_rows


def test_32_threads_give_exactly_the_serial_results():
    with ThreadPoolExecutor(32) as pool:
        together = list(pool.map(mixed_job, range(40)))
    assert together == [mixed_job(index) for index in range(40)]


def test_a_callback_may_solve_the_same_problem():
    inner = []
    outer = short().solve(
        threads=2, callback=lambda _: inner.append(facts(short().solve())) or len(inner) == 2
    )
    assert outer.status == "interrupted" and inner == [facts(optimum(short))] * 2


def test_python_runs_while_another_thread_solves():
    is_solving, has_answered = threading.Event(), threading.Event()

    def callback(_):
        is_solving.set()
        return has_answered.is_set()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(endless().solve, threads=1, callback=callback, time_limit=60)
        assert is_solving.wait(60) and short().solve(threads=1).success
        has_answered.set()
        assert future.result().status == "interrupted"


@pytest.mark.skipif(not os.path.isdir("/proc/self/task"), reason="threads are counted in /proc")
def test_each_call_starts_the_threads_it_was_given_and_ends_them():
    code = """
import os, time
count = lambda: len(os.listdir("/proc/self/task"))
before = count()
for threads in (1, 3, 2):
    seen = []
    endless().solve(threads=threads, callback=lambda r: seen.append(count()) or r.nit > 30000)
    print(max(seen) - before)
    while count() > before:
        time.sleep(0.01)
"""
    # The caller's own thread is one of them.
    assert output(code).split() == ["0", "2", "1"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_a_child_forked_after_or_during_a_parallel_solve_does_not_hang():
    code = """
import os, signal, warnings
warnings.simplefilter("ignore", DeprecationWarning)
def solve(**more):
    return facts(endless().solve(threads=2, node_limit=60000, **more))
def finish(child, result):
    if child == 0:
        os._exit(result() != expected)
    print(os.waitpid(child, 0)[1])
def fork():
    child = os.fork()
    signal.alarm(0 if child else 60)
    return child
expected, children = solve(), []
tilted_problem().solve_many(parameter_rows(300), threads=2)
finish(fork(), solve)
def fork_once(so_far):
    if so_far.nit > 20000 and not children:
        children.append(fork())
result = solve(callback=fork_once)
finish(children[0], lambda: result)
"""
    assert output(code).split() == ["0", "0"]


def test_problems_and_results_cross_to_a_spawned_process():
    rows = parameter_rows(4)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        one, many = pool.submit(short().solve), pool.submit(tilted_problem().solve_many, rows)
        assert facts(one.result()) == facts(optimum(short))
        assert np.array_equal(many.result().x, tilted_problem().solve_many(rows).x)


def test_the_interpreter_exits_cleanly_under_solves_in_daemon_threads():
    code = """
import threading, time
def repeat():
    while True:
        tilted_problem().solve([1, 0, 0])
started = threading.Event()
calls = [repeat, lambda: scaled_waves().solve_many([1.0, 1.0], threads=2)]
calls.append(lambda: endless().solve(threads=2, callback=lambda r: started.set()))
tilted_problem(), scaled_waves(), endless()
for call in calls:
    threading.Thread(target=call, daemon=True).start()
started.wait()
time.sleep(0.1)
print("done")
"""
    assert output(code) == "done"


def test_thread_counts_agree_bit_for_bit():
    assert facts(medium().solve(threads=3)) == facts(optimum(medium))
