"""The default method: SZVD screens the points, and validation settles the rest.

For each rank of W to null, one ADMM solve and the threshold leave some points. These are put in
order of what each adds to those before it, and ridge discriminants are refitted on the starts of
that order. The constants were chosen on resamples of archive sets; docs/method.md has the reasons.
"""

from itertools import product

import numpy as np

from ..core.admm import Controls
from ..core.eigen import penalised, unpenalised
from ..core.probability import steadiness
from ..core.ridge import forward_order
from ..core.scatter import Scatter
from ..wording import counted
from .base import ADMM_OPTIONS, Evidence, Fits, Method, Training
from .refit import RidgeFits, jitter_rows, side_by_side
from .settings import FULL, Settings
from .structure import Shape
from .zvd import no_discriminant

GAMMA = 0.6
RANKS = (5, FULL)
JITTERS = (0.0, 0.01)  # shifts in time that the refit allows for, as shares of the length
SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1000)
RIDGES = (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)
# Kernel features are so many and so alike that searching over them gains nothing.
KERNEL_FEATURES, KERNEL_RIDGE = 512, 0.1
# The solve only screens points, so it stops early: at residuals this large, whatever p is.
RESIDUAL = 0.1
ORDERING_RIDGE = 0.1
# Added to the Brier score: for using all points, and, over points × series, for using very few.
COST_OF_ALL_POINTS, COST_OF_FEW_POINTS = 0.03, 4.0


class Tuned(Method):
    name = "tuned"
    options = ADMM_OPTIONS | {"basis", "ridge"}
    pools_validation = True

    def __init__(self, settings: Settings, shape: Shape) -> None:
        super().__init__(settings, shape)
        self.ranks: tuple[int | str, ...] = (FULL,) if shape.are_kernels else RANKS
        ridges = (KERNEL_RIDGE,) if shape.are_kernels else RIDGES
        in_time = not (shape.are_kernels or settings.has_basis()) and shape.length > 2
        self.jitters = JITTERS if in_time else JITTERS[:1]
        self.sizes = self._sizes()
        if settings.rank is not None:
            self.ranks = (FULL if settings.nulled() is None else int(settings.rank),)
        self.ridges = np.array(ridges if settings.ridge is None else [settings.ridge])
        self.gamma = GAMMA if settings.gamma is None else settings.gamma
        self.candidates = [
            {"jitter": jitter, "rank": rank, "at_most": size, "ridge": float(ridge)}
            for jitter, rank, size, ridge in product(
                self.jitters, self.ranks, self.sizes, self.ridges
            )
        ]

    def _sizes(self) -> list[int]:
        shape, most, width = self.shape, self.structure.most, self.structure.width
        if shape.are_kernels:
            return [min(most or KERNEL_FEATURES, SIZES[-1])]
        # Larger supports seldom repay their cost, unless there are many series to fit them.
        usual = min(max(16, min(int(0.4 * shape.p), 96), shape.n_series // 8), 192)
        if width > 1:
            usual = shape.p if width == shape.length else min(max(usual, 4 * width), SIZES[-1])
        top = max(1, min(most or usual, shape.p, SIZES[-1] * width) // width)
        return [width * groups for groups in [*(size for size in SIZES if size < top), top]]

    def repeats(self, n: int) -> int:
        return 3 if n <= 100 and not self.shape.are_kernels else 1

    def fit(self, training: Training) -> Fits:
        scatter, settings = training.scatter, self.settings
        # With no null space to speak of, the search's "full" nulls half of the directions.
        crowded = settings.rank is None and scatter.n - scatter.k >= scatter.p - 1
        Q = scatter.directions(scatter.p // 2 if crowded else settings.nulled())
        ranks = [len(Q) if rank == FULL else min(int(rank), len(Q)) for rank in self.ranks]
        if settings.rank is not None and not len(unpenalised(scatter.M, Q, 1)[0]):
            raise no_discriminant(scatter, len(Q))
        distinct = sorted(set(ranks))
        found = penalised(
            scatter.M,
            Q,
            [(rank, self.gamma) for rank in distinct],
            scatter.k - 1,
            self.structure.penalty(scatter.weights(settings.weights or "variance")),
            settings.controls(Controls(tol=RESIDUAL / scatter.p**0.5)),
        )
        pools = [self._survivors(one.vectors, scatter, Q[:r]) for one, r in zip(found, distinct)]
        pools = [pools[distinct.index(rank)] for rank in ranks]
        solves = [found[distinct.index(rank)] for rank in ranks] * len(self.jitters)
        R, orders = self._factors(training, pools), pools * len(self.jitters)
        if self.structure.kind == "l1":
            R, orders = self._without_redundancy(R, orders, scatter)
        sizes = [
            [self.structure.whole_groups(order, size) for size in self.sizes] for order in orders
        ]
        return RidgeFits(scatter, R, orders, np.array(sizes), self.ridges, solves)

    def _factors(self, training: Training, pools: list[np.ndarray]) -> np.ndarray:
        """The factor of W on each pool of points, for each jitter in turn."""
        R = side_by_side(training.scatter.R, pools)
        if len(self.jitters) == 1:
            return R
        columns = np.flatnonzero(np.bincount(np.concatenate(pools)))
        slopes = jitter_rows(training, columns, self.shape.length, self.jitters[1])
        extra = side_by_side(slopes, [np.searchsorted(columns, pool) for pool in pools])
        both = np.zeros((2, len(pools), R.shape[1] + len(slopes), R.shape[2]))
        both[:, :, : R.shape[1]], both[1, :, R.shape[1] :] = R, extra
        return both.reshape(-1, *both.shape[2:])

    def _survivors(self, V: np.ndarray, scatter: Scatter, Q: np.ndarray) -> np.ndarray:
        """The points that pass the threshold, heaviest first; never none."""
        structure = self.structure
        kept = structure.threshold(V * scatter.varies, self.settings.cutoff())
        if len(order := structure.by_weight(kept)):
            return order
        # The penalty or the threshold left nothing, so take the heaviest points from before them.
        for earlier in (V, unpenalised(scatter.M, Q, scatter.k - 1)[0], scatter.M):
            if (earlier := earlier * scatter.varies).any():
                return structure.by_weight(earlier)[: 4 * self.sizes[-1]]
        return structure.by_weight(np.eye(1, scatter.p, int(scatter.varies.argmax())))

    def _without_redundancy(
        self, R: np.ndarray, pools: list[np.ndarray], scatter: Scatter
    ) -> tuple[np.ndarray, list[np.ndarray]]:
        """Neighbouring points have like weights and say the same thing, so reorder by gain."""
        present = np.arange(R.shape[2]) < np.array(list(map(len, pools)))[:, None]
        # Where correlations are mostly chance, trusting them would favour points of pure noise.
        chance = min(scatter.chance_share(), 0.9)
        ridge = max(ORDERING_RIDGE, (chance / (1 - chance)) ** 2) * scatter.typical_variance
        most = min(self.sizes[-1], R.shape[2])
        places = forward_order(R, side_by_side(scatter.M, pools), present, ridge, most)
        orders = [pool[place[: len(pool)]] for pool, place in zip(pools, places)]
        return np.array([factor[:, place] for factor, place in zip(R, places)]), orders

    def choose(self, evidence: Evidence) -> int:
        """The least Brier score, smoothed over the grid, plus a cost for the number of points."""
        points = np.array(list(map(len, evidence.fits.supports)))
        if not len(evidence.y):
            # With nothing held out, take the safest: the most points and the largest ridge.
            unjittered = points[: len(points) // len(self.jitters)]
            return int(np.flatnonzero(unjittered == unjittered.max())[-1])
        # More points are safer, but only as long as they still widen the held-out margins.
        steady = self._smoothed(steadiness(evidence.scores, evidence.y))
        enough = points[steady >= steady.max() - 1e-9].max()
        cost = COST_OF_ALL_POINTS * points / np.clip(self.shape.p, 20, 2000)
        cost += COST_OF_FEW_POINTS / (evidence.n * np.minimum(points, enough))
        # Rounding lets the first of several equal candidates win on any machine.
        return int(np.round(self.losses(evidence) + cost, 7).argmin())

    def losses(self, evidence: Evidence) -> np.ndarray:
        return self._smoothed(super().losses(evidence))

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        """Average each candidate with its neighbours, as a few dozen series judge it noisily."""
        grid = values.reshape(len(self.jitters), len(self.ranks), len(self.sizes), -1)
        grid = (grid + grid.mean(axis=1, keepdims=True)) / 2
        for _ in ("ridges", "sizes"):
            wide = np.concatenate([grid[..., :1], grid, grid[..., -1:]], axis=-1)
            grid = ((wide[..., :-2] + 2 * grid + wide[..., 2:]) / 4).mT
        return grid.ravel()

    def describe(self, i: int) -> str:
        jitter, rank, _, ridge = self.candidates[i].values()
        # Small data may have fewer directions to null than were asked for.
        nulled = {0: "none of the", FULL: "all it could of the"}.get(rank)
        nulled = nulled or f"up to {counted(rank, 'direction')} of"
        shifts = f", allowing for shifts of {jitter:.0%} of the length" if jitter else ""
        return (
            f"nulled {nulled} within-class scatter, and refitted with a ridge of {ridge:g}{shifts}"
        )
