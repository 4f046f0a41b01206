"""The self-test of a header, and the check that single precision can serve the model."""

import numpy as np

from ..core.outliers import FLAT, LEVEL, LOG_SPREAD, ROUGHNESS
from ..data.dataset import Dataset
from ..evaluation.batch import ScoredBatch
from ..model.model import FittedModel
from ..steps.filters import Snv
from .source import OutOfRange, Program, literal

_N_MADE_UP = 15
_TOLERANCE = 0.02  # of log-odds, which moves a probability by at most 0.005
_RELATIVE_TOLERANCE = 1e-3
# The spacing of floats at a channel's level, over its usual step from point to point.
_COARSEST = 0.5


def require_precision(model: FittedModel) -> None:
    """Refuse features of channels that vary too little for their level, as rounding then shows."""
    sizes, usual = model.outlier_detector.channels
    if model.feature_step.keeps_points or not sizes.size:
        return
    means = usual.means.reshape(len(model.classes), -1, len(sizes))
    levels, spreads = np.abs(means[:, LEVEL]) * sizes, np.exp(means[:, LOG_SPREAD])
    steps = (
        spreads * sizes * (np.sqrt(2 * means[:, ROUGHNESS]) if means.shape[1] > ROUGHNESS else 1)
    )
    if model.measured_mean is not None:  # preprocessing may have taken the level away
        levels = np.abs(model.measured_mean).max(axis=1)
        if model.pipeline.find(Snv):
            steps *= model.measured_mean.std(axis=1) * np.sqrt(model.class_counts.sum())
    spacings = np.finfo(np.float32).eps * levels
    if ((spacings > _COARSEST * steps) & (spreads > 1000 * FLAT)).any():
        raise OutOfRange


def _made_up_series(model: FittedModel) -> np.ndarray:
    """Draw waves and noise, of about the level and the size of each channel."""
    usual = model.class_means.mean(axis=0) if model.measured_mean is None else model.measured_mean
    sizes = np.hypot(usual.std(axis=1), model.class_spreads.mean(axis=(0, 2)))
    rng = np.random.default_rng(0)
    shape = (_N_MADE_UP, model.schema.channels, model.schema.length)
    cycles, phases, noise = rng.uniform(0, 1, (3, *shape[:2], 1))
    waves = np.sin(2 * np.pi * (8 * cycles * np.linspace(0, 1, shape[2]) + phases))
    return usual.mean(axis=1)[:, None] + sizes[:, None] * (waves + noise * rng.normal(size=shape))


def self_test_of(model: FittedModel) -> dict[str, str]:
    """Choose the made-up series on which rounding matters least, and refuse if it always does."""

    def log_odds(X: np.ndarray) -> np.ndarray:
        scores = model.scores(model.prepare(Dataset(X))) / model.temperature
        return (scores - scores[0]).T

    exact = _made_up_series(model)
    if not 1e-30 < np.abs(exact).max() < 1e30:
        raise OutOfRange
    X = exact.astype(np.float32).astype(float)
    scores = log_odds(X)
    errors = np.abs(scores - log_odds(exact)).max(axis=1)
    sizes = np.abs(scores).max(axis=1)
    if np.median(errors - 1e-6 * sizes) > _TOLERANCE:
        raise OutOfRange
    # Some features count or compare, so a series may sit on an edge where any rounding tips it.
    shaken = X + 1e-5 * X.std(axis=2, keepdims=True) * np.random.default_rng(1).normal(size=X.shape)
    wobbles = errors + np.abs(scores - log_odds(shaken)).max(axis=1)
    margins = np.diff(np.sort(scores)[:, -2:])[:, 0]
    best = np.argmin(wobbles / np.minimum(margins + 1e-9, 1))
    tables = Program()
    probabilities = model.probabilities(scores[best, :, None] * model.temperature)
    chosen = Dataset(X[best, None])
    answer = ScoredBatch(model, chosen, model.prepare(chosen))
    return {
        "test_input": tables.table("test_input", X[best]),
        "test_scores": tables.table("test_scores", scores[best]),
        "test_probabilities": tables.table("test_probabilities", probabilities),
        "test_tables": "\n\n".join(tables.tables),
        "test_label": "SZVD_UNJUDGED" if answer.is_unjudged[0] else str(answer.predicted[0]),
        "test_tolerance": literal(float(_TOLERANCE + _RELATIVE_TOLERANCE * sizes[best])),
    }
