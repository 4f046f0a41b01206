"""Translation of the checks by which a series cannot be judged."""

import numpy as np

from ..core.outliers import IN_CHANNELS, IN_FEATURES, IN_POINTS, LEVEL
from ..model.model import SHARPNESS, FittedModel
from .source import Program, literal

_NEVER = 1e30  # a distance, or the inverse of a deviation, that single precision still holds
GIVE_UP = "return SZVD_UNJUDGED;"


def check_outliers(program: Program, model: FittedModel, prepared: str) -> None:
    """Add the statements that do what `ScoredBatch.is_far_out` does, after those that score."""
    detector = model.outlier_detector
    far = detector.limits * (detector.far_out if model.n_held_out else _NEVER)
    unusual = np.maximum(detector.limits[:, IN_CHANNELS], 3)
    table = program.table("limits", np.minimum(np.c_[far, unusual], _NEVER))
    program.statements += [
        "const int likeliest = szvd_highest(scores, SZVD_CLASSES);",
        f"const float *limits = {table} + 4 * likeliest;",
        "(void)limits;",
    ]
    if detector.channels.sizes.size:
        _check_channels(program, model, prepared)
    if detector.features.means.size and model.n_held_out:
        _check_features(program, model)
    if detector.points.scale.size and model.n_held_out:
        _check_points(program, model, prepared)


def _pairs(means: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    return np.stack([means, 1 / np.maximum(deviations, 1 / _NEVER)], axis=-1)


def _check_channels(program: Program, model: FittedModel, prepared: str) -> None:
    program.include("channels")
    sizes, usual = model.outlier_detector.channels
    known = _pairs(*usual).reshape(len(model.classes), -1, len(sizes), 2)
    pairs = np.zeros((len(known), 4, len(sizes), 2))  # formats 4 and 5 have no roughness
    pairs[:, : known.shape[1]] = known
    centres = (pairs[:, LEVEL, :, 0].mean(axis=0) * sizes).astype(np.float32)
    pairs[:, LEVEL, :, 0] -= centres / sizes
    scaling = program.table("scaling", np.c_[centres, sizes])
    table = program.table("usual_channels", pairs.swapaxes(1, 2))
    own = f"{table} + 8 * (likeliest * SZVD_CHANNELS + c)"
    limits = f"szvd_real(limits + {IN_CHANNELS}), szvd_real(limits + 3)"
    program.statements += [
        f"const szvd_series whole = {{{prepared}, SZVD_LENGTH, {model.points.length}, {scaling}}};",
        "for (int c = 0; c < SZVD_CHANNELS; c++) {",
        f"    if (szvd_channel_is_odd(&whole, c, {own}, {limits})) {GIVE_UP}",
        "}",
    ]


def _check_features(program: Program, model: FittedModel) -> None:
    program.include("departure")
    means, deviations = model.outlier_detector.features
    scale = model.standardise.state["scale"][model.vectors.any(axis=1)]
    usual = program.table("usual_features", _pairs(means * scale, deviations * scale))
    distance = f"szvd_feature_distance(&rule, features, {usual} + likeliest * {2 * len(scale)})"
    program.statements.append(f"if (!({distance} <= szvd_real(limits + {IN_FEATURES}))) {GIVE_UP}")


def _distance(program: Program, model: FittedModel, values: str, means: np.ndarray) -> str:
    """Declare the covariance, and spell the distance from the means of class c."""
    program.include("distance")
    scale, directions, variances = model.outlier_detector.points
    shape = f"SZVD_CHANNELS, SZVD_LENGTH, {model.points.length}"
    if values == "features":
        shape, scale = f"1, 0, {len(scale)}", scale * model.standardise.state["scale"]
    fields = [
        f"{shape}, {len(directions)}",
        program.table("scales", scale),
        program.table("directions", directions) if len(directions) else "0",
        program.table("variances", variances),
    ]
    program.statements.append(f"const szvd_covariance covariance = {{{', '.join(fields)}}};")
    own = f"{program.table('class_means', means)} + (long)c * {len(scale)}"
    return f"szvd_distance(&covariance, {values}, {own}, {program.array('work', len(variances))})"


def _check_points(program: Program, model: FittedModel, prepared: str) -> None:
    distance = _distance(program, model, prepared, model.class_means)
    program.statements += [
        f"for (int c = 0; !({distance} <= szvd_real(limits + {IN_POINTS}));) {{",
        f"    if (++c == SZVD_CLASSES) {GIVE_UP}",
        "}",
    ]


def score_membership(program: Program, model: FittedModel, columns: str) -> None:
    """Add the statements that score a series by its distance from a model's one class."""
    program.include("rule")
    is_of_points = model.feature_step.keeps_points
    means = model.class_means if is_of_points else model.standardise.state["mean"]
    distance = _distance(program, model, columns, means)
    limit = literal(float(model.outlier_detector.limits[0, IN_POINTS]))
    program.statements += [
        "const int c = 0;",
        f"const float multiple = fminf({distance} / {limit}, 1e30f);",
        f"scores[1] = {literal(SHARPNESS)} * logf(fmaxf(multiple, 1e-9f));",
    ]
