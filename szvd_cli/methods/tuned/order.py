"""The paper's screen of the points, and the forward order of those that survive it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.admm import Eigenvectors, SolverSettings, leading_eigenvectors, sparse_eigenvectors
from ...core.forward_selection import forward_order, forward_order_of_many
from ...core.scatter import Scatter, compact_factor
from ...steps.base import Geometry
from ..base import TrainingSet
from ..penalties import L1
from ..settings import Settings
from ..structure import ColumnGroups
from ..zvd import no_discriminant_error
from .grid import FEATURE_RIDGE

GAMMA = 0.6
# The solve only screens points, so it stops early: at residuals this large, whatever p is.
RESIDUAL = 0.1

# On features it nulls only the leading directions of W, and stops after a few steps. Twice as
# many vectors and steps were no more accurate.
FEATURE_RANK = 16
_MOST_VECTORS = 4
_MOST_STEPS = 10
_FEWEST_FEATURES = 8  # in the shortlist, for each that the largest model is to have

ORDERING_RIDGE = 0.1
_SMOOTH = 0.3  # the least correlation of neighbouring points within a class
_MOST_JITTERED = 64  # series; slopes are alike enough that more add nothing
_MOST_DRIFTING_APART = 8  # channels; further ones drift along with these, to keep the rows few
_REACH = 0.6  # a slope is taken between this share of the shift to either side


class ScreeningResult(NamedTuple):
    """The columns that survived the screen."""

    columns: np.ndarray  # heaviest first, and never none
    solve: Eigenvectors


def screen(
    scatter: Scatter, settings: Settings, structure: ColumnGroups, most: int
) -> ScreeningResult:
    """Return the columns that survive. `most` is the largest model that is to be made of them."""
    Q = _directions_to_null(scatter, settings, structure.kind.most_nulled)
    gamma = GAMMA if settings.gamma is None else settings.gamma
    (solve,) = sparse_eigenvectors(
        scatter.M,
        Q,
        [gamma],
        scatter.k - 1,
        structure.penalty(scatter.sigma(settings.weights or "variance")),
        settings.solver_settings(SolverSettings(tol=RESIDUAL / scatter.p**0.5)),
    )
    V = structure.threshold(solve.vectors * scatter.varies, settings.cutoff())
    columns = structure.by_weight(V)
    if not len(columns):
        columns = _fallback_columns(solve, scatter, Q, structure, 4 * most)
    return ScreeningResult(columns, solve)


def screen_features(
    scatter: Scatter, settings: Settings, most: int, selection_weights: np.ndarray
) -> ScreeningResult:
    """Screen a transform's thousands of features, by a rougher solve than that of the points.

    Those that pass the threshold are joined by the next heaviest if they are too few, unless the
    user has set the penalty or the threshold.
    """
    if settings.rank is None:
        Q = scatter.rough_directions(min(FEATURE_RANK, scatter.p // 2))
    else:
        Q = _directions_to_null(scatter, settings, None)
    G = scatter.M - scatter.M @ Q.T @ Q
    G = np.linalg.eigh(G @ G.T).eigenvectors.T[-_MOST_VECTORS:] @ G
    G /= np.abs(G).max() or 1.0  # so that its squares stay within single precision
    sigma = scatter.sigma(settings.weights or "variance") / selection_weights
    controls = SolverSettings(tol=RESIDUAL / scatter.p**0.5, max_iter=_MOST_STEPS)
    (solve,) = sparse_eigenvectors(
        G.astype(np.float32),
        Q.astype(np.float32),
        [GAMMA if settings.gamma is None else settings.gamma],
        len(G),
        L1(sigma.astype(np.float32), np.arange(scatter.p), scatter.p),
        settings.solver_settings(controls),
    )
    weights = np.abs(solve.vectors).max(axis=0, initial=0)
    n_passed = np.count_nonzero(weights >= settings.cutoff())
    # Among features that the penalty left at 0, those whose class means differ most come first.
    differences = np.einsum("kj,kj->j", scatter.M, scatter.M) * selection_weights
    ranking = np.lexsort((-differences, -weights))
    is_steered = settings.gamma is not None or settings.threshold is not None
    fewest = 0 if is_steered and n_passed else _FEWEST_FEATURES * most
    columns = ranking[: max(n_passed, fewest)]
    # Stopping early is the design here, unless a number of steps was asked for.
    converged = solve.converged or settings.max_iter is None
    return ScreeningResult(columns, solve._replace(converged=converged))


def _directions_to_null(scatter: Scatter, settings: Settings, most: int | None) -> np.ndarray:
    if settings.rank is None:
        has_null_space = scatter.n - scatter.k < scatter.p - 1
        return scatter.directions(most if has_null_space else scatter.p // 2)[:most]
    Q = scatter.directions(settings.nulled())
    if not len(leading_eigenvectors(scatter.M, Q, 1)[0]):
        raise no_discriminant_error(scatter, len(Q))
    return Q


def _fallback_columns(
    solve: Eigenvectors, scatter: Scatter, Q: np.ndarray, structure: ColumnGroups, most: int
) -> np.ndarray:
    """Take the heaviest columns from before the penalty or the threshold, which left nothing."""
    unpenalised_vectors, _ = leading_eigenvectors(scatter.M, Q, scatter.k - 1)
    for V in (solve.vectors, unpenalised_vectors, scatter.M):
        columns = structure.by_weight(V * scatter.varies)
        if len(columns):
            return columns[:most]
    return structure.by_weight(np.eye(1, scatter.p, int(scatter.varies.argmax())))


class OrderedColumns(NamedTuple):
    """Columns, best first, and for each jitter the factor R of W on them."""

    columns: np.ndarray
    factors: list[np.ndarray]
    drift: np.ndarray  # those rows of every factor that allow for drift; there may be none

    def take(self, places: np.ndarray | slice) -> "OrderedColumns":
        """Keep the columns at some positions of the order."""
        factors = [R[:, places] for R in self.factors]
        return OrderedColumns(self.columns[places], factors, self.drift[:, places])


def in_screen_order(
    training: TrainingSet, pool: np.ndarray, jitters: Sequence[float], geometry: Geometry
) -> OrderedColumns:
    """Keep the screen's order, and build the factor of W on its columns for each jitter."""
    drift = _drift_rows(training, pool, geometry)
    R = np.concatenate([training.scatter.R[:, pool], drift])
    factors = [
        np.concatenate([R, _jitter_rows(training, pool, geometry, jitter)]) for jitter in jitters
    ]
    return OrderedColumns(pool, factors, drift)


def in_forward_order(order: OrderedColumns, scatter: Scatter, most: int) -> OrderedColumns:
    """Reorder by what each point adds, as neighbours have like weights and say the same thing.

    The order for the largest jitter serves for all: one for each was no more accurate.
    """
    # Where correlations are mostly chance, trusting them would favour points of pure noise.
    chance = min(scatter.noise_share(), 0.9)
    ridge = max(ORDERING_RIDGE, (chance / (1 - chance)) ** 2) * scatter.typical_variance
    most = min(most, len(order.columns))
    return order.take(forward_order(order.factors[-1], scatter.M[:, order.columns], ridge, most))


def features_in_forward_order(
    training: TrainingSet, pool: np.ndarray, most: int, selection_weights: np.ndarray
) -> OrderedColumns:
    """Return the best of those of a transform's features that are in `pool`."""
    scatter = training.scatter
    pool = np.sort(pool)
    Z, M = training.Z.take(pool, axis=1), scatter.M[:, pool]
    order = forward_order_of_many(Z, M, FEATURE_RIDGE, most, selection_weights[pool])
    columns = pool[order if len(order) else [0]]
    return OrderedColumns(
        columns, [compact_factor(scatter.residuals(columns))], np.empty((0, len(columns)))
    )


def _drift_rows(training: TrainingSet, columns: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Return rows that add to W the scatter that drift would cause, in each channel on its own."""
    if training.drift is None:
        return np.empty((0, len(columns)))
    rows = training.drift[:, columns]
    sources = columns // geometry.length % _MOST_DRIFTING_APART
    return np.concatenate([rows * (sources == source) for source in sorted(set(sources.tolist()))])


def _jitter_rows(
    training: TrainingSet, columns: np.ndarray, geometry: Geometry, share: float
) -> np.ndarray:
    """Return rows that add to W the scatter of shifts in time by `share` of the length.

    To first order that is the scatter of the series' slopes, taken here across the shift.
    """
    length = geometry.length
    if not share or not _is_smooth(training.scatter, columns, length):
        return np.empty((0, len(columns)))
    Z = training.Z[:: math.ceil(len(training.Z) / _MOST_JITTERED)]
    channel_start = columns - columns % length
    first, last = geometry.bounds_of(columns % length)  # no shift crosses a hole in the axis

    def values_at(offset: float) -> np.ndarray:
        """As they were measured, interpolated between two points."""
        place = np.clip(columns % length + offset, first, last)
        before = np.minimum(place.astype(int), length - 2)
        left, right = (
            Z[:, j] * training.scale[j] + training.mean[j]
            for j in (channel_start + before, channel_start + before + 1)
        )
        return left + (place - before) * (right - left)

    reach = _REACH * share * length
    with np.errstate(over="ignore"):
        slopes = (values_at(reach) - values_at(-reach)) / (2 * _REACH) / training.scale[columns]
    # Between columns in unrelated units a slope means nothing, and must not swamp the arithmetic.
    return np.clip(slopes, -100, 100) / np.sqrt(len(Z))


def _is_smooth(scatter: Scatter, columns: np.ndarray, length: int) -> bool:
    """Tell whether neighbours go together within a class.

    Rough series have no slopes to speak of.
    """
    beside = np.where(columns % length > 0, columns - 1, columns + 1)
    covariance = np.vdot(scatter.R[:, columns], scatter.R[:, beside])
    return bool(covariance > _SMOOTH * scatter.variances[columns].sum())
