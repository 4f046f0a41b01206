"""Large fits use the cores that they are allowed, and that changes no result."""

import os
import sys
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from szvd_cli import threads
from szvd_cli.threads import cached_property, fitting_threads, map_in_threads

from .synthetic import fitted, hidden_shape, planted

LARGE = 2**20


@pytest.fixture
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "_threads_allowed", lambda: 4)


def ran_here(n_values=LARGE):
    return set(map_in_threads(lambda _: threading.get_ident(), range(4), n_values)) == {
        threading.get_ident()
    }


def test_only_large_tasks_of_a_fit_leave_the_thread(four_cores):
    assert ran_here()
    with fitting_threads():
        assert (ran_here(), ran_here(100)) == (False, True)
        assert all(map_in_threads(lambda _: ran_here(), range(2), LARGE))
    with fitting_threads(1), fitting_threads():
        assert ran_here()


def test_no_more_threads_are_used_than_are_allowed(monkeypatch):
    with threadpool_limits(1), fitting_threads():
        assert ran_here() or sys.platform == "darwin"
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    with fitting_threads():
        assert ran_here()


def test_tasks_keep_their_order_and_numpys_error_state(four_cores):
    with fitting_threads(), np.errstate(over="ignore"):
        results = list(map_in_threads(lambda i: (i, np.geterr()["over"]), range(9), LARGE))
    assert results == [(i, "ignore") for i in range(9)]


def test_two_threads_work_out_the_same_property_at_once(four_cores):
    both_are_in = threading.Barrier(2, timeout=5)

    class Slow:
        @cached_property
        def place(self):
            return both_are_in.wait()

    with fitting_threads():
        assert set(map_in_threads(lambda one: one.place, [Slow(), Slow()], LARGE)) == {0, 1}


@pytest.mark.parametrize(
    ("data", "settings"),
    [(planted(150, 1000), {}), (hidden_shape(300, 240, channels=2)[:2], {"transform": "auto"})],
)
def test_threads_change_no_bit_of_the_model(four_cores, tmp_path, data, settings):
    for most in (1, 4):
        with fitting_threads(most):
            fitted(*data, **settings).save(f"{most}.npz")
    assert (tmp_path / "1.npz").read_bytes() == (tmp_path / "4.npz").read_bytes()


@pytest.mark.lowest
def test_blas_is_found_and_stays_limited_until_the_last_user_leaves():
    def blas_threads():
        pools = threads._thread_pools().select(user_api="blas")
        return {one["num_threads"] for one in pools.info()}

    before, other = blas_threads(), threading.Thread(target=fitting_threads()(blas_threads))
    with fitting_threads():
        other.start()
        other.join()
        assert blas_threads() == {1} or sys.platform == "darwin"  # Accelerate has none to limit
    assert blas_threads() == before
