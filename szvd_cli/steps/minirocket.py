"""MiniROCKET features (Dempster, Schmidt and Webb, 2021), learnt by aeon and applied by NumPy.

A feature is the share of time at which a dilated nine-tap kernel, −1 everywhere but for three taps
of 2, exceeds a bias.
"""

import threading
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any, ClassVar, Self

import numpy as np

from ..core.scatter import class_mean_matrix
from ..data.dataset import Dataset
from ..errors import SzvdError
from ..messages import Message, Notice, NoticeKind
from .base import Geometry, Transform
from .describer import FeatureGroup, FeatureKind, FeatureRanking

TAPS = 9
_MIDDLE_TAP = TAPS // 2
_LARGEST_VALUE = 1e30
_BLOCK = 2**17  # values convolved at a time, to stay in the processor's cache
# aeon runs in one thread at a time. It draws from the global generator, and numba's workqueue
# layer aborts the process if two threads enter its parallel code.
_AEON = threading.Lock()
_COMPILING = Notice(
    NoticeKind.REMARK,
    "Compiling MiniROCKET, which may take a minute and is needed only once. "
    "{--transform patterns} has nothing to compile.",
)


class MiniRocket(Transform):
    """The features of MiniROCKET."""

    name = "minirocket"
    title = "MiniROCKET features (Dempster, Schmidt and Webb, 2021)"
    unit = "MiniROCKET feature"
    shortest = TAPS
    usual_count = 2048
    stored: ClassVar = {
        "taps": ("i", "f3"),  # the three of the nine that are positive
        "dilations": ("i", "f"),
        "biases": ("f", "f"),
        "padded": ("b", "f"),  # whether the ends, where the kernel overhangs, count
        "channels": ("b", "fc"),  # which are summed
        "responses": ("f", "kt"),
    }
    # aeon's compiled code, which is the quicker way for as long as every feature is wanted.
    _all_features: Callable[[np.ndarray], np.ndarray] | None = None

    @property
    def n_offered(self) -> int:
        return 9996  # 84 kernels with 119 biases each, as aeon has by default

    @classmethod
    def warm_up(cls, channels: int, announce: Callable[[Notice], None]) -> None:
        from numba.core import event

        class Announcer(event.Listener):
            def on_start(self, _: Any) -> None:
                announce(_COMPILING)

            def on_end(self, _: Any) -> None:
                pass

        # numba raises this event only for code that it does not find in its cache.
        with event.install_listener("numba:compile", Announcer()):
            X = np.random.default_rng(0).standard_normal((2, channels, TAPS))
            cls(Geometry.of(channels, TAPS), len(X)).fit(Dataset(X))

    def fit(self, training: Dataset) -> tuple[Self, np.ndarray]:
        X = training.X
        if max(X.max(), -X.min()) > _LARGEST_VALUE:
            raise SzvdError(
                Message(
                    "{--transform minirocket} works in single precision, and these values "
                    "pass 1e30. Scale them, for instance with {--preprocess snv}."
                )
            )
        rocket = _fit_aeons(X, self.seed)
        fitted = self.with_state(**_kernels_of(rocket, self.input_geometry.channels))
        fitted._all_features = rocket.transform
        return fitted, fitted.apply(X)

    def keep(self, features: np.ndarray) -> Self:
        kept = super().keep(features)
        kept._all_features = None
        return kept

    def apply(self, X: np.ndarray) -> np.ndarray:
        if self._all_features:
            with _AEON:
                return self._all_features(X)[:, None]
        features = np.empty((len(X), 1, len(self.state["biases"])), dtype=np.float32)
        step = max(1, _BLOCK // X[0].size)
        for start in range(0, len(X), step):
            rows = slice(start, start + step)
            for j, _, fires in self._firings(X[rows]):
                features[rows, 0, j] = np.count_nonzero(fires, axis=0) / len(fires)
        return features

    def _firings(self, X: np.ndarray) -> Iterator[tuple[int, slice, np.ndarray]]:
        """Yield each feature, the times that it covers, and where it fires (times × series)."""
        kernels = self.state
        # Sums are in single precision and in aeon's order, since biases often tie with them.
        with np.errstate(over="ignore", invalid="ignore"):
            signal = X.astype(np.float32).transpose(1, 2, 0)
            length = signal.shape[1]
            for dilation in set(kernels["dilations"].tolist()):
                reach = _MIDDLE_TAP * dilation
                wide = np.pad(signal, ((0, 0), (reach, reach), (0, 0)))
                windows = [slice(t * dilation, t * dilation + length) for t in range(TAPS)]
                negative = -signal
                for window in windows[:_MIDDLE_TAP] + windows[_MIDDLE_TAP + 1 :]:
                    negative = negative - wide[:, window]
                tripled = 3 * wide
                for j in np.flatnonzero(kernels["dilations"] == dilation):
                    output = negative[kernels["channels"][j]]
                    used = tripled[kernels["channels"][j]]
                    for tap in kernels["taps"][j]:
                        output += used[:, windows[tap]]
                    margin = 0 if kernels["padded"][j] else reach
                    times = slice(margin, length - margin)
                    yield j, times, output[:, times].sum(axis=0) > kernels["biases"][j]

    def with_examples(self, prepared: Dataset, y: np.ndarray, ranking: FeatureRanking) -> Self:
        """Add how much more than usual a class's own features fire in it, as classes × points."""
        X = prepared.X
        contrast = class_mean_matrix(y) - 1 / len(y)
        support = np.maximum(ranking.slopes, 0)
        responses = np.zeros((len(contrast), X.shape[2]))
        for j, times, fires in self._firings(X):
            responses[:, times] += support[:, [j]] * (contrast @ fires.T) / len(fires)
        return self.with_state(responses=responses)

    def responses(self) -> np.ndarray:
        return self.state["responses"]

    def _span(self, j: int) -> int:
        """Return the number of points that a kernel reaches over."""
        return (TAPS - 1) * int(self.state["dilations"][j]) + 1

    def feature_groups(self, ranking: FeatureRanking) -> list[FeatureGroup]:
        """Group kernels of one width and the same channels, if they mark the same class."""
        feature_groups: dict[tuple[int, int, bytes], FeatureGroup] = {}
        for j in ranking.precedence.tolist():
            summed = self.state["channels"][j]
            channel = int(summed.argmax()) if summed.sum() == 1 else None
            first = FeatureGroup(
                f"the shape of kernel {j + 1}", [], FeatureKind.COUNT, channel, self._span(j)
            )
            key = (self._span(j), int(ranking.higher_in[j]), summed.tobytes())
            feature_groups.setdefault(key, first).features.append(j)
        return list(feature_groups.values())

    def overviews(self, weights: np.ndarray) -> dict[str, list[dict[str, Any]]]:
        """List the features by octave of dilation."""
        octaves: dict[int, list[int]] = {}
        for j in np.argsort(self.state["dilations"], kind="stable").tolist():
            octaves.setdefault(int(self.state["dilations"][j]).bit_length(), []).append(j)
        rows = [
            {
                "span_from": self._span(features[0]),
                "span_to": self._span(features[-1]),
                "n_features": len(features),
                "share_of_weight": float(np.sum(weights[features] ** 2) / np.sum(weights**2)),
            }
            for features in octaves.values()
        ]
        return {"time_scales": rows}

    def describe(self, j: int) -> dict[str, Any]:
        return {
            "dilation": int(self.state["dilations"][j]),
            "span": self._span(j),
            "taps": " ".join(map(str, self.state["taps"][j])),
            "channels": " ".join(map(str, np.flatnonzero(self.state["channels"][j]) + 1)),
            "bias": float(self.state["biases"][j]),
        }

    def is_valid(self) -> bool:
        dilations = self.state["dilations"]
        return bool(
            np.isin(self.state["taps"], range(TAPS)).all()
            and ((dilations > 0) & (dilations < self.input_geometry.length / (TAPS - 1))).all()
            and self.state["channels"].any(axis=1).all()
        )


def _fit_aeons(X: np.ndarray, seed: int) -> Any:
    from ..core.numba_cache import ensure_numba_cache

    ensure_numba_cache()
    from aeon.transformations.collection.convolution_based import MiniRocket as AeonsMiniRocket

    # aeon seeds NumPy's global generator, which belongs to our caller.
    with _AEON:
        state = np.random.get_state()  # noqa: NPY002
        try:
            return AeonsMiniRocket(random_state=seed).fit(X)
        finally:
            np.random.set_state(state)  # noqa: NPY002


def _kernels_of(rocket: Any, n_channels: int) -> dict[str, np.ndarray]:
    """Return a row a feature, from aeon's parameters by dilation, then kernel, then bias."""
    channel_counts, channel_list, dilations, biases_each, biases = rocket.parameters
    taps = np.array(list(combinations(range(TAPS), 3)))
    pairs = np.arange(len(channel_counts))  # of a dilation and a kernel
    channels = np.zeros((len(pairs), n_channels), dtype=bool)
    channels[np.repeat(pairs, channel_counts), channel_list] = True
    pair = np.repeat(pairs, np.repeat(biases_each, len(taps)))
    scale, kernel = np.divmod(pair, len(taps))
    return {
        "taps": taps[kernel],
        "dilations": dilations[scale],
        "biases": biases,
        "padded": (scale + kernel) % 2 == 0,
        "channels": channels[pair],
    }
