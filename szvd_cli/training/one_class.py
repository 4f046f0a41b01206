"""The fit of a model of one class: its usual scatter, and a limit on the distance from it.

Along the null space of the class's scatter all its members have one value, so the distance there is
SIMCA's residual. The distance along the leading directions of the scatter is its score distance.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from msgspec import structs

from .. import __version__, labels
from ..core.decision_rule import DecisionRule
from ..core.drift import DriftAllowance, DriftOutcome
from ..core.intervals import wilson_interval
from ..core.outliers import OutlierDetector, fit_mahalanobis, robust_deviations
from ..data.dataset import Dataset, GroupingLevel
from ..data.schema import Schema, are_spectra, schema_of, with_rate
from ..errors import OptionError, SzvdError
from ..messages import Notice, NoticeKind, Option
from ..methods.settings import Settings
from ..model.differences import ClassDifferences, rank_features
from ..model.model import ONE_CLASS, FittedModel
from ..model.provenance import Provenance, checksum_of, fingerprints, series_digests
from ..model.summary import ExpectedError, FitSummary
from ..steps.base import Transform
from ..steps.columns import IDENTITY, Standardise
from ..steps.registry import AUTO, NONE, needs_the_rate, parse_transforms, preprocessing_pipeline
from ..steps.union import make_union
from ..threads import fitting_threads
from ..wording import counted, listed, quoted
from .approaches import Approach, recipes
from .circumstances.groups import with_found_groups
from .drift import drift_rows
from .folds import GroupSplitter, canonical_order, factorise
from .outliers import FALSE_ALARMS, doubtful_rows
from .preparation import Preparation, prepare
from .settings_checks import check_each_setting
from .study import options_given, stretch_notices

_READABLE = parse_transforms("statistics,bandpower,envelope")
_SETTINGS = ("one_class", "preprocess", "transform", "folds", "seed", "rate", "drift")
_FEWEST_SAMPLES = 3
_FOLDS = 10
_STRETCHES = 5  # of each recording, if there are too few to hold out whole
_ALIGNED = 0.3  # of a series' variance lies in the mean series, if its points can be compared
_SCORE_SHARE = 0.5  # of the residual, that the score distance counts for in a usual member
_LEAST_PROBABILITY = 1e-4


class OneClassFit(NamedTuple):
    """A model, and how its members fared when they were held out."""

    model: FittedModel
    members: Dataset  # those that were held out
    # Their score and residual distances, as multiples of a limit set without them.
    parts: np.ndarray
    others: Dataset  # the series of any other classes
    notices: list[Notice]


def check_one_class(settings: Settings) -> None:
    """Refuse the settings that only a model of several classes has."""
    check_each_setting(settings)
    name = str(settings.one_class).strip()
    if labels.is_missing(name) or name.lower() == labels.OTHER:
        raise OptionError(
            "{--one-class} needs the name of the class, as in {--one-class healthy}. It cannot be "
            "{other}, which stands for all else.",
            other=quoted(labels.OTHER),
        )
    for setting, value in settings.given().items():
        is_unreadable = setting == "transform" and set(parse_transforms(value)) - set(_READABLE)
        if is_unreadable or (setting not in _SETTINGS and value != getattr(Settings(), setting)):
            raise needs_two_classes(Option(setting, value) if is_unreadable else Option(setting))


def needs_two_classes(what: Option | str) -> OptionError:
    """Make the error for a command or an option that cannot serve a model of one class."""
    return OptionError(
        "{what} needs two classes or more, so it does not go with {--one-class}.", what=what
    )


@fitting_threads()
def fit_one_class(dataset: Dataset, settings: Settings) -> OneClassFit:
    """Learn what is usual in one class, and set a limit that about 5% of new members pass."""
    check_one_class(settings)
    members, others = _members_and_others(dataset, str(settings.one_class))
    schema = schema_of(members, members.required_labels()[:1])
    if settings.rate:
        schema = with_rate(schema, settings.rate, members.source)
    approach = _approach(members, schema, settings)
    preparation = prepare([members], schema, approach, settings)
    X, y = preparation.data.X, np.zeros(len(members), dtype=int)
    doubtful = doubtful_rows(np.arange(len(y)), robust_deviations(X.reshape(len(X), -1), y), y, [])
    # A recording's loud moments belong to it, but one bad spectrum would widen the limit for all.
    doubtful = [] if approach.families else doubtful
    sound = np.delete(np.arange(len(y)), doubtful)
    data = preparation.data.take(sound)

    splitter = GroupSplitter(y[sound], data.groups, data.window_bounds)
    folds = splitter.folds(settings.folds or _FOLDS, np.random.default_rng(settings.seed))
    if len(folds) < 2 or (len(splitter) < _FEWEST_SAMPLES and not data.window_bounds):
        raise SzvdError(
            f"{members.source}: has {counted(len(splitter), 'independent sample')} of "
            f"{quoted(schema.classes[0])}, which are too few to set a limit on. Give at least "
            f"{_FEWEST_SAMPLES}, and better 20."
        )
    if not np.ptp(data.X, axis=0).any():
        raise SzvdError(
            f"{members.source}: every series of {quoted(schema.classes[0])} is the same, so its "
            "usual variation cannot be learnt. Give measurements of different samples."
        )
    parts = []
    for fold in folds:
        model = _model(preparation, data.take(fold.train), settings)
        parts.append(model.member_parts(model.prepare(members.take(sound[fold.held_out]))))
    rows = np.concatenate([fold.held_out for fold in folds])
    distances, samples = np.hypot(*np.concatenate(parts).T), splitter.of_row[rows]
    # The windows of a recording vary nearly as much as recordings do, and replicates do not.
    units = rows if data.window_bounds else samples
    fold_of = np.repeat(np.arange(len(folds)), list(map(len, parts)))
    parts = [
        own / _limit(distances[fold_of != f], units[fold_of != f]) for f, own in enumerate(parts)
    ]

    model = _model(preparation, data, settings, _limit(distances, units))
    _add_record(model, members, settings, np.hypot(*np.concatenate(parts).T) > 1, len(set(samples)))
    notices = members.group_notices + stretch_notices(members) + preparation.notices
    notices += [_doubtful_notice(members, doubtful)] if doubtful else []
    return OneClassFit(model, members.take(sound[rows]), np.concatenate(parts), others, notices)


def _members_and_others(dataset: Dataset, name: str) -> tuple[Dataset, Dataset]:
    """Split off the class, in an order of its own and with groups that can be held out."""
    given = dataset.labels or [name] * len(dataset)
    is_member = labels.match(given, [name]) == 0
    if not is_member.any():
        raise SzvdError(
            "{source}: no series is of the class {name}. Give {--one-class} one of {classes}.",
            source=dataset.source,
            name=quoted(name),
            classes=listed(map(quoted, labels.encode(given)[0]), last="or"),
        )
    members = replace(dataset.take(np.flatnonzero(is_member)), labels=[name] * int(is_member.sum()))
    grouped = with_found_groups(members)
    if grouped.grouped_by and len(set(grouped.groups or ())) < _FEWEST_SAMPLES:
        template = (
            "{source}: the {which} make too few samples to hold out whole, so single series are. "
            "New samples may be refused more often than is stated."
        )
        notice = Notice(
            NoticeKind.NOT_VALIDATED, template, source=dataset.source, which=grouped.grouped_by
        )
        grouped = replace(members, group_notices=[notice])
    members = grouped
    if members.window_bounds and len(set(members.groups or ())) < 2:
        recordings = factorise([bounds.recording for bounds in members.window_bounds])
        places = np.arange(len(members)) - np.unique(recordings, return_index=True)[1][recordings]
        stretches = _STRETCHES * places // np.bincount(recordings)[recordings]
        groups = list(map(str, _STRETCHES * recordings + stretches))
        members = replace(members, groups=groups, grouping=GroupingLevel.STRETCHES)
    return members.take(canonical_order(members)), dataset.take(np.flatnonzero(~is_member))


def _approach(members: Dataset, schema: Schema, settings: Settings) -> Approach:
    """Take points where series line up, and features that a person can read where they do not."""
    given = "" if settings.preprocess in (None, NONE, AUTO) else str(settings.preprocess)
    geometry = preprocessing_pipeline(schema, given).geometry
    families = parse_transforms(settings.transform or "")
    is_spectral = settings.preprocess == AUTO or are_spectra(schema)
    is_open = settings.transform in (None, AUTO) and geometry.on_axis and not is_spectral
    if is_open and (
        schema.window_spec or not _are_aligned(prepare([members], schema, Approach(), settings))
    ):
        families = [one for one in _READABLE if geometry.longest_piece >= one.shortest]
    for family in families:
        if geometry.longest_piece < family.shortest:
            raise SzvdError(
                "{transform} needs series of at least {shortest} points. Leave it out.",
                transform=Option("transform", family.name),
                shortest=family.shortest,
            )
    if is_spectral and settings.preprocess in (None, AUTO) and not families:
        given = recipes(geometry)[0]
    return Approach(
        given, tuple(families), schema.resample and bool(families or needs_the_rate(given))
    )


def _are_aligned(preparation: Preparation) -> bool:
    X = preparation.data.X
    shared = X.mean(axis=0).var(axis=1) / np.maximum(X.var(axis=2).mean(axis=0), 1e-300)
    return bool(shared.mean() > _ALIGNED + (1 - _ALIGNED) / len(X))  # n series share 1/n by chance


def _model(
    preparation: Preparation, data: Dataset, settings: Settings, limit: float = 1.0
) -> FittedModel:
    """Fit the steps that learn, and the distance, to some members."""
    filters, prepared = preparation.pending.fit(data)
    y, counts = np.zeros(len(data), dtype=int), np.array([len(data)])
    last, columns = filters._replace(steps=()), prepared
    if preparation.approach.families:
        union = make_union([one(filters.geometry, len(y)) for one in preparation.approach.families])
        transform, X = union.fit(prepared)
        kept = np.flatnonzero(transform.are_steady())
        transform, X = transform.keep(kept), X[..., kept]
        last, columns = last.then(transform), prepared.with_values(X)
    geometry = last.geometry if last.steps else filters.geometry
    standardise, Z = Standardise(geometry).fit(columns)
    distance, _ = fit_mahalanobis((Z if last.steps else prepared.X).reshape(len(y), -1), y)
    if not last.steps:
        distance = distance._replace(scale=_with_constants_held(prepared.X, distance.scale))
    distance, drift = distance.balanced(_SCORE_SHARE), None
    if preparation.drifted is not None and geometry.on_axis:
        drift = DriftAllowance(settings.drift_amount(), DriftOutcome.ALLOWED)
        distance = distance.widened(drift_rows(preparation.drifted, filters, drift.amount))
    # A model has a rule, but with one class it decides nothing.
    rule = DecisionRule(np.ones((geometry.p, 1)), np.ones(1), np.zeros((1, 1)), np.zeros(1))
    differences, order = ClassDifferences.untested(counts, geometry.p), np.arange(geometry.p)
    ranking = rank_features(differences, rule, standardise.state["scale"], order)
    steps = [
        one.with_examples(prepared, y, ranking) for one in last.steps if isinstance(one, Transform)
    ]
    measured = preparation.measured_mean
    return FittedModel(
        method=ONE_CLASS,
        schema=preparation.schema,
        preprocess=preparation.approach.preprocess,
        pipeline=preparation.done.then(*filters.steps, *steps, standardise),
        rule=rule,
        basis=IDENTITY,
        coefficients=rule.vectors,
        temperature=1.0,
        smoothing=_LEAST_PROBABILITY,
        n_held_out=0,
        first_detector=OutlierDetector.empty(1)._replace(
            points=distance, limits=np.full((1, 3), limit)
        ),
        false_alarm_rate=FALSE_ALARMS,
        class_counts=counts,
        class_means=prepared.X.mean(axis=0)[None],
        class_spreads=prepared.X.std(axis=0, ddof=1)[None],
        order=order,
        differences=differences,
        summary=FitSummary("one class", None, 1, "cross-validation", None, {}, drift=drift),
        measured_mean=None if measured is None else measured[:, filters.geometry.origin],
    )


def _with_constants_held(X: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Give the points that are the same in every member a scale by which a change counts."""
    flat = X.reshape(len(X), -1)
    is_constant = np.ptp(flat, axis=0) == 0
    usual = np.median(scale[~is_constant]) if not is_constant.all() else 1.0
    return np.where(is_constant, np.where(flat[0], 0.01 * np.abs(flat[0]), usual), scale)


def _limit(distances: np.ndarray, samples: np.ndarray) -> float:
    """Return the distance that 5% of new members pass, given those of held-out ones.

    Too few samples have no such quantile, so their logarithms are taken to be normal.
    """
    from scipy.special import stdtrit

    n, logs = max(len(set(samples.tolist())), 2), np.log(np.maximum(distances, 1e-6))
    if FALSE_ALARMS * (n + 1) >= 1:
        return float(np.exp(np.quantile(logs, 1 - FALSE_ALARMS, method="weibull")))
    reach = stdtrit(max(n, len(logs) ** 0.5) - 1, 1 - FALSE_ALARMS) * np.sqrt(1 + 1 / n)
    return float(np.exp(logs.mean() + reach * logs.std()) * (1 + 1e-9))


def _add_record(
    model: FittedModel, members: Dataset, settings: Settings, is_refused: np.ndarray, n_samples: int
) -> None:
    """Note in a model how it was made, and how many new members it should refuse."""
    share, digests = float(is_refused.mean()), series_digests(members.X)
    options = options_given(settings, members, None)
    model.n_held_out, model.class_counts = len(is_refused), np.array([len(members)])
    model.summary = structs.replace(
        model.summary,
        errors=int(is_refused.sum()),
        expected=ExpectedError(share, *wilson_interval(share, n_samples)),
        grouped_by=members.grouped_by,
    )
    model.provenance = Provenance(
        __version__, options, members.path_names, checksum_of(members, digests)
    )
    model.fingerprints = np.sort(fingerprints(digests))


def _doubtful_notice(members: Dataset, rows: list[int]) -> Notice:
    return Notice(
        NoticeKind.DOUBTFUL_SERIES,
        "{source}: left out {count} as far from all the others: {names}. Check for spikes and "
        "wrong labels.",
        source=members.source,
        count=counted(len(rows), members.noun),
        names=listed(map(members.short_name, rows)),
    )
