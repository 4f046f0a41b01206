"""The test of which points or features differ between the classes.

It changes no prediction.
"""

import numpy as np

from ..core.emsc import EmscCorrection, EmscFitter
from ..core.max_t import adjusted_p_values, eta_squared, max_eta_squared
from ..model.differences import CORRECTED, LEVEL, PLAIN, ClassDifferences
from ..steps.base import NO_SERIES, Geometry, Step
from .permutation_units import PermutationUnits
from .study import Study

_MANY_PERMUTATIONS = 999
_FEW_PERMUTATIONS = 199
_AFFORDABLE = 2**17  # values × classes, up to which the many cost little beside the fit
_VALUES_A_BLOCK = 2**18


def differences_of_points(
    study: Study, X: np.ndarray, geometry: Geometry, standardise: Step
) -> ClassDifferences:
    """Test the points.

    On an axis they are also tested with gain and baseline taken out, in the same family.
    """
    units = _units(study)
    means = units.means(_standardised(X, standardise))
    if not geometry.on_axis:
        return _tested(study, units, means)
    plain = units.less_blocks(means)
    corrector = EmscFitter(
        plain, standardise.state["mean"], standardise.state["scale"], geometry.axis
    )
    if not corrector.is_helped.any():
        return _tested(study, units, means)

    corrected = corrector.correction().apply(plain)
    permuted = _permuted(study, units, 2 * plain.size)
    corrected *= corrector.is_helped
    largest = np.maximum(
        *(max_eta_squared(Z, permuted, units.several_blocks) for Z in (plain, corrected))
    )
    p_values = np.array([_p_values(view, units, largest) for view in (plain, corrected)])
    del corrected
    # A real peak bends the correction a little, which can make distant points differ too. So
    # they must pass again when it is fitted without the points that have passed.
    passes = p_values <= LEVEL
    correction = corrector.correction(left_out=passes[PLAIN] | passes[CORRECTED])
    corrected = correction.apply(plain)
    again = _p_values(corrected[:, passes[CORRECTED]], units, largest)
    p_values[CORRECTED, passes[CORRECTED]] = np.maximum(
        p_values[CORRECTED, passes[CORRECTED]], again
    )
    if units.several_blocks is not None:
        corrected = correction.apply(means)
    return _described(units, [means, corrected], p_values, len(permuted), correction)


def differences_of_features(study: Study, Z: np.ndarray, origins: np.ndarray) -> ClassDifferences:
    """Test a transform's features. Z holds all that were on offer, standardised."""
    if (origins != NO_SERIES).any():
        Z = _mask_source_samples(Z, study.samples[: study.n_train], origins)
    units = _units(study)
    return _tested(study, units, units.means(Z))


def _mask_source_samples(Z: np.ndarray, samples: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Blank a pattern's value in the sample that it was cut from, which always matches."""
    rows, columns = np.nonzero((samples[:, None] == samples[origins]) & (origins != NO_SERIES))
    masked = Z.copy()
    masked[rows, columns] = 0
    n_others = np.maximum(len(Z) - np.bincount(columns, minlength=Z.shape[1]), 1)
    masked -= (masked.sum(axis=0) / n_others).astype(Z.dtype)
    masked[rows, columns] = 0
    return masked


def _units(study: Study) -> PermutationUnits:
    return PermutationUnits.of(study.y[: study.n_train], study.training)


def _standardised(X: np.ndarray, standardise: Step) -> np.ndarray:
    """Standardise in single precision, by blocks so that the series are not copied whole."""
    Z = np.empty((len(X), X[0].size), dtype=np.float32)
    step = max(1, _VALUES_A_BLOCK // Z.shape[1])
    for start in range(0, len(X), step):
        block = X[start : start + step]
        Z[start : start + step] = standardise.apply(block).reshape(len(block), -1)
    return Z


def _permuted(study: Study, units: PermutationUnits, n_values: int) -> np.ndarray:
    # Drawing a unit's labels costs about as much as 400 of its values do.
    is_small = (n_values + 400 * len(units)) * (len(study.schema.classes) - 1) <= _AFFORDABLE
    rng = np.random.default_rng([study.settings.seed, 4])
    return units.other_splits(_MANY_PERMUTATIONS if is_small else _FEW_PERMUTATIONS, rng)


def _p_values(Z: np.ndarray, units: PermutationUnits, largest: np.ndarray) -> np.ndarray:
    return adjusted_p_values(eta_squared(Z, units.y, units.several_blocks), largest)


def _tested(study: Study, units: PermutationUnits, means: np.ndarray) -> ClassDifferences:
    Z = units.less_blocks(means)
    permuted = _permuted(study, units, Z.size)
    p_values = _p_values(Z, units, max_eta_squared(Z, permuted, units.several_blocks))
    return _described(units, [means], p_values[None], len(permuted), EmscCorrection.none())


def _described(
    units: PermutationUnits,
    views: list[np.ndarray],
    p_values: np.ndarray,
    n_permutations: int,
    correction: EmscCorrection,
) -> ClassDifferences:
    """Describe each view, which has the mean of each unit."""
    counts = np.bincount(units.y)
    departures = [units.class_effects(units.less_blocks(Z)) for Z in views]
    spreads = [units.class_spreads(Z) for Z in views]
    return ClassDifferences(
        p_values=p_values,
        departures=np.array(departures, dtype=float),
        spreads=np.array(spreads, dtype=float),
        counts=counts,
        n_permutations=n_permutations,
        n_splits=units.n_splits,
        correction=correction,
    )
