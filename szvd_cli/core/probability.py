"""Class scores become probabilities here, and those are judged.

Scores are ... × k × n. `sample_weight` says how much each of the n predictions counts, with mean 1;
None is all alike.
"""

import numpy as np

# In units of the typical margin between the true class and its best rival.
_COARSE = 2.0 ** np.arange(-2, 5.1, 0.7)
_FINE = 2.0 ** np.arange(-8, 6.1, 0.125)
_BLOCK = 2**16


def softmax(scores: np.ndarray) -> np.ndarray:
    """Return the softmax over the classes."""
    odds = np.exp(np.maximum(scores - scores.max(axis=-2, keepdims=True), -60))
    return odds / odds.sum(axis=-2, keepdims=True)


def probabilities(scores: np.ndarray, temperature: float, smoothing: float) -> np.ndarray:
    """Return a softmax, with the share `smoothing` spread evenly so that nothing is ever
    certain.
    """
    return (1 - smoothing) * softmax(scores / temperature) + smoothing / scores.shape[-2]


def _blocks(scores: np.ndarray) -> list[np.ndarray]:
    """Split the candidates into batches that fit the processor's cache."""
    step = max(1, _BLOCK // scores[0].size)
    return [scores[start : start + step] for start in range(0, len(scores), step)]


def _margins(scores: np.ndarray, truth: np.ndarray) -> np.ndarray:
    return (scores * truth).sum(axis=-2) - np.where(truth, -np.inf, scores).max(axis=-2)


def _typical(margins: np.ndarray, sample_weight: np.ndarray | None = None) -> np.ndarray:
    typical = np.sqrt(np.average(np.square(margins, dtype=float), axis=-1, weights=sample_weight))
    return np.where(typical > 0, typical, 1.0)


def relative_margin(
    scores: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None
) -> np.ndarray:
    """Return the mean margin over its root mean square, which still rises once there are no errors
    left.
    """
    truth = y == np.arange(scores.shape[1])[:, None]
    margins = np.concatenate([_margins(block, truth) for block in _blocks(scores)])
    return np.average(margins.astype(float), axis=1, weights=sample_weight) / _typical(
        margins, sample_weight
    )


def _brier_curve(
    scores: np.ndarray, target: np.ndarray, sharpness: np.ndarray, sample_weight: np.ndarray | None
) -> np.ndarray:
    """Return half the Brier score, for each sharpness (first axis), of scores whose maxima are
    0.
    """
    curve = []
    step = max(1, _BLOCK // scores.size)
    for start in range(0, len(sharpness), step):
        odds = np.multiply.outer(sharpness[start : start + step].astype(scores.dtype), scores)
        np.exp(np.maximum(odds, -30, out=odds), out=odds)
        odds /= odds.sum(axis=-2, keepdims=True)
        odds -= target
        if sample_weight is not None:
            odds *= np.sqrt(sample_weight, dtype=odds.dtype)
        curve.append(np.einsum("...kn,...kn->...", odds, odds))
    return np.concatenate(curve, dtype=float) / (2 * scores.shape[-1])


def best_brier(
    scores: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None
) -> np.ndarray:
    """Return half the Brier score of each candidate at its best temperature, which is a smooth
    error rate.
    """
    truth = y == np.arange(scores.shape[1])[:, None]
    best = []
    for block in _blocks(scores):
        block = block - block.max(axis=1, keepdims=True)
        block = (block / _typical(_margins(block, truth))[:, None, None]).astype(np.float32)
        best.append(
            _brier_curve(block, truth.astype(np.float32), _COARSE, sample_weight).min(axis=0)
        )
    return np.concatenate(best)


def fit_temperature(
    scores: np.ndarray,
    y: np.ndarray,
    smoothing: float,
    sample_weight: np.ndarray | None = None,
    spread: float = 0.0,
) -> float:
    """Return the temperature with the best Brier score against Platt's softened labels.

    Against hard labels, classes that never overlap would drive it to zero. `spread` is a further
    share that the probabilities will spread evenly, which the temperature makes up for.
    """
    truth = y == np.arange(len(scores))[:, None]
    scores = scores - scores.max(axis=0)
    margin = float(_typical(_margins(scores, truth)))
    target = (1 - smoothing) * truth + smoothing / len(scores)
    target = (target - spread / len(scores)) / (1 - spread)
    return margin / _FINE[_brier_curve(scores / margin, target, _FINE, sample_weight).argmin()]
