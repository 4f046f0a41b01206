"""Migration of an older format's arrays, one version at a time.

A migration is frozen with its formats, so it spells out names rather than importing them. Whatever
it does not understand it passes on, to be refused with the rest.
"""

import json
import shlex
from typing import Any

import numpy as np

Arrays = dict[str, np.ndarray]

_KERNEL_ARRAYS_OF_1 = {
    "kernel_taps": "taps",
    "kernel_dilations": "dilations",
    "kernel_biases": "biases",
    "kernel_padded": "padded",
    "kernel_channels": "channels",
    "responses": "responses",
}


def _from_1(old: Arrays) -> Arrays:
    """Convert format 1, which implied its steps by `resample`, `preprocess` and its kernels."""
    steps = ["resample" if np.any(old.get("resample", False)) else "interpolate"]
    preprocess = str(old.get("preprocess", ""))
    if preprocess:
        steps += [step.strip().lower() for step in preprocess.split(",")]
    new = {name: array for name, array in old.items() if name not in _KERNEL_ARRAYS_OF_1}
    kernels = {own: old[name] for name, own in _KERNEL_ARRAYS_OF_1.items() if name in old}
    if kernels:
        new |= {f"step{len(steps)}_{name}": array for name, array in kernels.items()}
        steps.append("minirocket")
    return new | {
        "steps": np.array([*steps, "standardise"]),
        "class_spreads": np.zeros(np.shape(old.get("class_means", 0))),
        "axis_name": np.array(""),
        "on_axis": np.array(True),
        "channel_names": np.array([], dtype=str),
    }


def _from_2(old: Arrays) -> Arrays:
    """Convert format 2, which had no test of differences, forward order or roles of columns."""
    try:
        return old | _untested(old) | _patterns_of_2(old) | _legacy_filters(old)
    except (KeyError, ValueError, TypeError, IndexError, AttributeError):
        return old


def _legacy_filters(old: Arrays) -> Arrays:
    """Keep the filters that the weights were fitted with, which reach across holes."""
    changed = ("savgol", "baseline", "detrend")
    steps = [f"former-{one}" if one.startswith(changed) else one for one in old["steps"].tolist()]
    return {"steps": np.array(steps)}


def _untested(old: Arrays) -> Arrays:
    k = len(old["classes"])
    weights = np.linalg.norm(old.get("coefficients", old["vectors"]), axis=1)
    departures = spreads = np.zeros((k, len(weights)))
    if not {"patterns", "minirocket"} & set(old["steps"].tolist()):
        with np.errstate(all="ignore"):
            departures = (old["class_means"].reshape(k, -1) - old["mean"]) / old["scale"]
            spreads = old["class_spreads"].reshape(k, -1) / old["scale"]
    return {
        "is_dated": np.array(False),
        "framing": np.empty(0),
        "roles": np.empty((0, 2), dtype=str),
        "order": np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)],
        "test_p_values": np.ones((1, len(weights))),
        "test_departures": departures[None],
        "test_spreads": spreads[None],
        "test_counts": old["class_counts"],
        "test_n_permutations": np.array(0),
        "test_n_splits": np.array(0),
        "correction_finders": np.empty((0, 4, 0)),
        "correction_curves": np.empty((0, 4, 0)),
    }


def _patterns_of_2(old: Arrays) -> Arrays:
    """Convert patterns.

    A piece stands in for its usual curve, and of up to four drawings, two are kept.
    """
    steps = old["steps"].tolist()
    if "patterns" not in steps:
        return {}
    prefix = f"step{steps.index('patterns')}_"
    size = old[prefix + "size"]
    values = old[prefix + "values"] * size[old[prefix + "channels"], None]
    from_slopes = np.cumsum(values, axis=1) * old[prefix + "spacings"][:, None]
    medians = np.take_along_axis(
        old[prefix + "drawn_spreads"][..., 2], old[prefix + "drawn_classes"], axis=1
    )
    best_and_worst = np.argsort(-medians, axis=1, kind="stable")[:, [0, -1]]
    rows = np.arange(len(medians))[:, None]
    drawings = [prefix + name for name in ("drawn_classes", "drawn_series", "drawn_places")]
    return {
        **{name: old[name][rows, best_and_worst] for name in drawings},
        prefix + "usual_curves": np.where(old[prefix + "slopes"][:, None], from_slopes, values),
        prefix + "partners": np.full((len(values), 2), -1),
        prefix + "partner_values": np.zeros((len(values), 2, values.shape[1])),
        prefix + "partner_curves": np.zeros((len(values), 2, values.shape[1])),
        prefix + "drawn_partners": np.zeros((len(rows), 2, 2, old[drawings[1]].shape[2])),
        prefix + "usual_ranges": size,
        prefix + "noise": np.zeros(size.shape),
    }


def _patterns_of_3(old: Arrays) -> Arrays:
    """Name every channel of a pattern, and no rhythm, and thin no pool, as format 3 did."""
    added = {}
    for name in old:
        if name.endswith("_usual_curves"):
            prefix = name.removesuffix("usual_curves")
            count = old[name].shape[:1]
            added[prefix + "carriers"] = np.ones((*count, 3), dtype=bool)
            added[prefix + "rhythms"] = np.zeros(count)
    for i, spelling in enumerate(old["steps"].tolist()):
        if "," in str(spelling):
            added[f"step{i}_thinned"] = np.array(False)
    return added


def _from_3(old: Arrays) -> Arrays:
    """Convert format 3, which had only the distance over the points, and one limit for it."""
    try:
        k = len(old["classes"])
        limit = float(old["outlier_limit"]) or 1.0  # it was 0 if nothing had been held out
        patterns = _patterns_of_3(old)
    except (KeyError, ValueError, TypeError):
        return old
    return (
        old
        | patterns
        | {
            "outlier_feature_means": np.empty((k, 0)),
            "outlier_feature_deviations": np.empty((k, 0)),
            "outlier_channel_sizes": np.empty(0),
            "outlier_channel_means": np.empty((k, 0)),
            "outlier_channel_deviations": np.empty((k, 0)),
            "outlier_limits": np.full((k, 3), limit),
            "outlier_far_out": np.array(5.0),
        }
    )


# How the sentences began that format 4 kept as remedies.
_REMEDIES_OF_4 = {
    "To test that, use ": "HOLD_OUT",
    "To test that, add a column": "CUT_INTO_BLOCKS",
    "The series also change": "TAKE_TURNS",
    "Stretching": "CUT_TO_ONE_LENGTH",
}


def _option_of_4(typed: str) -> list[str]:
    flag, value = shlex.split(typed)
    return [flag.removeprefix("--").replace("-", "_"), value]


def _confounder_of_4(old: dict[str, Any]) -> dict[str, Any]:
    option = None
    if "is_the_class" in old:  # format 3 kept facts, which format 4 worded as it read them
        remedy = "CUT_INTO_BLOCKS" if old.get("is_ordered") else "HOLD_OUT"
        remedy = "NONE" if old["is_the_class"] else remedy
        if old.get("spelling"):
            option = _option_of_4(f"group_column {old['spelling']}")
    else:
        starts = (start for start in _REMEDIES_OF_4 if old["remedy"].startswith(start))
        remedy = _REMEDIES_OF_4.get(next(starts, ""), "NONE")
        if remedy == "HOLD_OUT":
            option = _option_of_4(old["remedy"].removeprefix("To test that, use ")[:-1])
    kept = {name: old[name] for name in ("name", "n_agreeing", "n_series")}
    return kept | {"remedy": remedy, "option": option}


def _from_4(old: Arrays) -> Arrays:
    """Convert format 4, whose summary held sentences and typed options."""
    old = old | dict.fromkeys(["group_columns", "chosen_channels"], np.array([], str))
    old |= {"provenance": np.array('{"data": []}'), "rate": np.array(0.0)}
    try:
        summary = json.loads(str(old["summary"]))
        summary["confounders"] = list(map(_confounder_of_4, summary.get("confounders", [])))
        for recheck in summary.get("rechecks", []):
            recheck |= {"subject": recheck.pop("what"), "option": _option_of_4(recheck["option"])}
    except (KeyError, ValueError, TypeError, AttributeError):
        return old
    return old | {"summary": np.array(json.dumps(summary))}


def _held_out_of_5(flat: dict[str, Any], n_held_out: int) -> dict[str, Any]:
    confounders = [one | {"remedy": one["remedy"].lower()} for one in flat.get("confounders", [])]
    return {
        "counts": flat["held_out_counts"],
        "errors": flat["held_out_errors"],
        "errors_by_size": flat.get("errors_by_size") or [],
        "chance": flat["chance"],
        "n_units": flat.get("n_units", n_held_out),
        "n_splits": flat.get("n_splits"),
        "splits_groups": flat.get("splits_groups", False),
        "grouping": flat.get("holding", "GIVEN").lower(),
        "has_replicates": flat.get("has_replicates", False),
        "confounders": confounders,
        "rechecks": flat.get("rechecks", []),
    }


def _summary_of_5(flat: dict[str, Any], n_held_out: int) -> dict[str, Any]:
    """Gather the parts of a summary that was one flat object."""
    summary = flat | {"chosen": flat.get("chosen")}
    if "n_folds" in flat:
        summary["folds"] = flat["n_folds"], flat.get("n_repeats", 1), flat.get("held_out_by", "")
    if "chance" in flat:
        summary["held_out"] = _held_out_of_5(flat, n_held_out)
    if "n_recordings" in flat:
        summary["recordings"] = flat["n_recordings"], flat["recording_errors"]
    if "drift" in flat:
        summary["drift"] = flat["drift"], flat["drift_outcome"]
    if "event_lengths" in flat:
        summary["runs"] = flat["event_lengths"], bool(flat.get("labels_change"))
    return summary


def _from_5(old: Arrays) -> Arrays:
    """Convert format 5, which repeated unequal series only if it knew their rate."""
    try:
        summary = _summary_of_5(json.loads(str(old["summary"])), int(old["n_held_out"].item()))
    except (KeyError, ValueError, TypeError, AttributeError):
        return old
    return old | {
        "summary": np.array(json.dumps(summary)),
        "repeats": np.array(bool(np.any(old.get("rate", 0)))),
        "axis_file": np.array(""),
        "background": np.array(""),
        "axis_title": np.array(""),
        "is_sound": np.array(False),
        "group_from": np.array(""),
        "group_part": np.empty(0, dtype=int),
        "has_mixed_groups": np.array(False),
    }


_MIGRATIONS = {1: _from_1, 2: _from_2, 3: _from_3, 4: _from_4, 5: _from_5}


def migrate(arrays: Arrays, version: int) -> Arrays:
    """Convert the arrays of any earlier version to the current one."""
    while version in _MIGRATIONS:
        arrays = _MIGRATIONS[version](arrays)
        version += 1
    return arrays
