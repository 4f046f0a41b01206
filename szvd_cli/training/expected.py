"""The error to expect on new samples, corrected for every choice that a fit made.

This is the bootstrap of Tsamardinos, Greasidou and Borboudakis (2018). Each draw of the samples
chooses again among the held-out predictions, and that choice is scored on the samples not drawn.
"""

import math

import numpy as np

from ..core.intervals import effective_size, wilson_interval
from ..methods.base import SearchResult
from ..model.summary import ExpectedError
from .auto import Choice
from .folds import factorise

_DRAWS = 200
_MOST_SAMPLES = 1000  # more are drawn in lots
# Each series also trains the models that judge the others, so errors come in clusters. Counted in
# full, 95% intervals held the true error of about 85% of simulated studies.
WORTH_OF_A_SAMPLE = 0.5


def expected_error(choice: Choice, chance: float) -> ExpectedError:
    """Estimate the error of the chosen model, with its 95% interval.

    `chance` is about how often labels that mean nothing would validate as well.
    """
    study, result = choice.study, choice.result
    is_wrong = result.is_wrong[result.chosen]
    corrected = min(float(is_wrong.mean()) + _optimism(choice), 1.0)
    rate = corrected + _share_of_luck(chance) * (_error_of_no_skill(result) - corrected)
    runs = factorise(study.data.runs)[result.rows] if study.data.runs else result.rows
    shares = 1 / np.bincount(result.rows)[result.rows]
    size = effective_size(study.samples[result.rows], runs, result.y, shares, ~is_wrong)
    worth = 1.0 if study.has_validation_set else WORTH_OF_A_SAMPLE
    ends = [end for one in (corrected, rate) for end in wilson_interval(one, worth * size)]
    return ExpectedError(rate, min(ends), max(ends))


def _share_of_luck(chance: float) -> float:
    """Return Sellke, Bayarri and Berger's bound on the evidence for no skill, from 0 to 1.

    A lucky study is lucky in all its samples, so no bootstrap of them can see that. On 30 series
    of noise, the bootstrap alone states 41%.
    """
    return 1.0 if chance >= 1 / math.e else -math.e * chance * math.log(max(chance, 1e-300))


def _error_of_no_skill(result: SearchResult) -> float:
    """Return the error of the model's labels if they were dealt out at random."""
    k = result.scores.shape[1]
    predicted = result.scores[result.chosen].argmax(axis=0)
    agreement = np.bincount(predicted, minlength=k) @ np.bincount(result.y, minlength=k)
    return float(1 - agreement / len(predicted) ** 2)


def _optimism(choice: Choice) -> float:
    """Return how much more often a choice errs on samples that had no part in it."""
    study, winner = choice.study, choice.result
    held_out = np.unique(study.samples[winner.rows])
    count = min(len(held_out), _MOST_SAMPLES)
    lot_of_row = np.searchsorted(held_out, study.samples) % count
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _DRAWS)
    losses, errors = [], []
    for search in choice.tried:
        if search.is_finished:
            result = search.result()
            loss, wrong = _chosen_again(result, lot_of_row[result.rows], draws)
            losses.append(loss + search.handicap)
            errors.append(wrong)
    again = np.array(errors)[np.argmin(losses, axis=0), np.arange(_DRAWS)]
    lots = lot_of_row[winner.rows]
    own = _by_lot(winner.is_wrong[[winner.chosen]], lots, winner, count)[0]
    sizes = _by_lot(np.ones((1, len(lots))), lots, winner, count)[0]
    is_left_out = draws == 0
    excess = np.sum((again - own) * is_left_out) / max(np.sum(sizes * is_left_out), 1)
    return max(float(excess), 0.0)


def _chosen_again(
    result: SearchResult, lots: np.ndarray, draws: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Choose a candidate for each draw. Return its loss in that draw, and its errors by lot."""
    count = draws.shape[1]
    weights = np.ones(len(lots)) if result.sample_weight is None else result.sample_weight
    each, costs = result.method.criterion(result)
    losses = result.method.smoothed(_by_lot(each * weights, lots, result, count)) @ draws.T
    losses /= np.maximum(draws @ _by_lot(weights[None], lots, result, count)[0], 1e-9)
    chosen = (losses + costs[:, None]).argmin(axis=0)
    errors = _by_lot(result.is_wrong, lots, result, count)
    return 2 * losses[chosen, np.arange(len(draws))], errors[chosen]


def _by_lot(values: np.ndarray, lots: np.ndarray, result: SearchResult, count: int) -> np.ndarray:
    """Add up candidates × predictions by lot, with each series counting once over the rounds."""
    shares = 1 / np.bincount(result.rows)[result.rows]
    return np.array([np.bincount(lots, row * shares, count) for row in values])
