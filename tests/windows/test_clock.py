"""Stamps that stall, wrap or pause, judged against the count of rows."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from szvd_cli.windows.clock import Clock

from .test_cutting import cut, log, starts

N = np.arange(1200)
VALUES = np.random.default_rng(0).standard_normal(len(N)).round(3)
STALLS = st.lists(st.tuples(st.integers(0, 1000), st.integers(2, 90)), max_size=8)


def stalled(stalls, haste):
    """Stamp rows at 100 Hz, in ms. After each stall, they come `haste` apart until on time."""
    stamps = 10.0 * N
    for first, n_rows in stalls:
        late = 10.0 * (first + n_rows) + haste * np.arange(len(N) - first)
        stamps[first:] = np.maximum(stamps[first:], late)
    return stamps


@given(STALLS, st.sampled_from([0, 0.2, 1, 3]))
def test_stalls_that_lose_no_row_lose_no_window(stalls, haste):
    data = cut(log("a.csv", stalled(stalls, haste), VALUES, ("time (ms)", "x")), rate=100)
    assert len(data) == 12
    assert np.mean(data.X.ravel() == VALUES) > 0.9


@given(STALLS, st.sampled_from([0, 1]), st.sampled_from([1, 100]), st.integers(1, 40))
def test_times_are_the_same_however_the_stamps_arrive(stalls, haste, tick, size):
    stamps = (stalled(stalls, haste) + 700 * (N > 640)) // tick * tick

    def times(edges):
        clock = Clock(985, 10)
        parts = [clock.add(stamps[a:b], False) for a, b in pairwise(edges)]
        parts.append(clock.add(stamps[:0], True))
        return np.concatenate([one.times for one in parts]), sum(len(one.starts) for one in parts)

    whole, in_parts = times([0, None]), times([*range(0, len(N), size), None])
    assert np.allclose(whole[0], in_parts[0])
    assert whole[1] == in_parts[1] > 1


@pytest.mark.parametrize("clock", ["stall", "packets"])
def test_time_that_is_never_made_up_is_a_pause(clock):
    stamps = stalled([(250, 40)], 1) if clock == "stall" else N // 25 * 250 + N % 25 * 0.1
    kept = (N < 250) | (N >= 275)
    data = cut(
        log("a.csv", stamps[kept], N[kept] + 0.5 * (N[kept] % 2), ("time (ms)", "x")), rate=100
    )
    assert data.X[:4, 0, 0].round().tolist() == pytest.approx([0, 100, 275, 375], abs=1)


@pytest.mark.parametrize(
    ("name", "stamps"), [("time", N % 50), ("time (ms)", (60000 + 10 * N) % 2**16)]
)
def test_a_counter_that_wraps_goes_on(name, stamps):
    data = cut(log("a.csv", stamps, VALUES, (name, "x")), rate=100)
    assert np.array_equal(data.X.ravel(), VALUES)


def test_matlab_states_its_own_rate():
    savemat("a.mat", {"run": {"signal": VALUES, "Fs": 200}})
    assert starts(cut("a.mat", "2s")) == [0, 2, 4]
