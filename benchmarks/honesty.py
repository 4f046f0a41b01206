"""How often the warnings, intervals and outlier flags are right, on made-up and archive data."""

from functools import partial
from itertools import combinations
from pathlib import Path

import click
import numpy as np

from szvd_cli import Model
from szvd_cli.data.dataset import Dataset
from szvd_cli.evaluation.compare import compare, draw_splits
from szvd_cli.evaluation.metrics import compute_metrics, predictions_of_model, predictions_of_search
from szvd_cli.evaluation.verdict import verdict_of
from szvd_cli.load import load
from szvd_cli.messages import NoticeKind
from szvd_cli.methods.settings import Settings
from szvd_cli.model.model import FittedModel
from szvd_cli.training.parallel import Runner
from szvd_cli.training.study import prepare_study
from szvd_cli.training.train import fit_study, train
from tests.synthetic import accuracy, dataset, fitted, planted

from .shared import WIDE_SUITE, both_splits, print_table, split_path

FRESH = 10_000  # seeds from here on chose nothing


def _could_be_chance(model: FittedModel) -> bool:
    verdict = verdict_of(model)
    return verdict is None or verdict.could_be_chance


def on_noise(seed: int) -> list[bool]:
    model = fitted(*planted(30, 500, 2, shift=0, seed=FRESH + seed))
    return [_could_be_chance(model)]


def on_archive(folder: Path, name: str) -> dict[str, bool]:
    trained = train(load(split_path(folder, name, "TRAIN")))
    return {
        "cannot be told from chance": _could_be_chance(trained.model),
        "near-duplicates": any(notice.kind is NoticeKind.REPLICATES for notice in trained.notices),
        "doubtful series": bool(trained.doubtful),
    }


def between_seeds(folder: Path, name: str) -> list[float]:
    """How often two seeds select the same points, the share in common, and of calls that agree."""
    training, test = both_splits(folder, name)
    models = [Model(train(training, Settings(seed=seed)).model) for seed in range(5)]
    fits = [(set(model.selected), model.predict(test.X)) for model in models]
    pairs = [
        [a == b, len(a & b) / len(a | b), np.mean(a_calls == b_calls)]
        for (a, a_calls), (b, b_calls) in combinations(fits, 2)
    ]
    return np.mean(pairs, axis=0).tolist()


def _samples(n: int, shift: float, replicates: int, seed: int) -> Dataset:
    X, y = planted(n, 100, 2, shift=shift, seed=seed)
    X = np.repeat(X, replicates, axis=0)
    X += 0.2 * np.random.default_rng([seed, 1]).standard_normal(X.shape)
    groups = [str(i // replicates) for i in range(len(X))]
    return dataset(X, np.repeat(y, replicates), groups=groups)


def covers(shift: float, replicates: int, seed: int) -> list[bool]:
    """Whether the intervals of a search, of nested folds and of a test file hold the true error."""
    training, test = (_samples(30, shift, replicates, FRESH + 2 * seed + i) for i in (0, 1))
    study = prepare_study(training, Settings())
    trained = fit_study(study)
    model = trained.model
    many = _samples(4000, shift, 1, 3 * FRESH)
    true_error = 1 - accuracy(model, many.X, many.labels)
    nested = compare(training, [Settings()], draw_splits(training, None, 1, None, 0))
    each = (
        compute_metrics(predictions_of_search(study, trained)),
        nested.measures["tuned"],
        compute_metrics(predictions_of_model(model, test, model.scores(model.prepare(test)))),
    )
    return [one["error_interval"][0] <= true_error <= one["error_interval"][1] for one in each]


def balanced_accuracies(width: int, shift: float, seed: int) -> list[float]:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    rng = np.random.default_rng([FRESH, seed])
    y, new_y = np.repeat([0, 1], [90, 10]), np.arange(2000) % 2
    X, new = (rng.standard_normal((len(one), 100)) for one in (y, new_y))
    X[:, :width] += shift * y[:, None]
    new[:, :width] += shift * new_y[:, None]
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5])
    ours = (accuracy(fitted(X, y, priors=priors), new, new_y) for priors in ("observed", "equal"))
    return [*ours, lda.fit(X, y).score(new, new_y)]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--draws", default=60)
@click.option("--jobs", default=1)
def main(folder: Path, draws: int, jobs: int) -> None:
    def mean(task: partial, inputs: range | list[str]) -> list[str]:
        return [f"{share:.1%}" for share in np.nanmean(Runner(jobs).map(task, inputs, ""), axis=0)]

    names = WIDE_SUITE.split()
    print_table(["Noise: cannot be told"], [mean(partial(on_noise), range(200))])
    said = Runner(jobs).map(partial(on_archive, folder), names, "")
    fired = {notice: [n for n, one in zip(names, said) if one[notice]] for notice in said[0]}
    print_table(["Notice", "Sets"], ([notice, ", ".join(fired[notice])] for notice in fired))
    cases = [(shift, replicates) for shift in (0, 0.8, 1.5) for replicates in (1, 3)]
    print_table(
        ["Shift", "Replicates", "validate DATA", "compare", "validate MODEL DATA"],
        ([*case, *mean(partial(covers, *case), range(draws))] for case in cases),
    )
    signals = ((5, 1.2), (10, 0.8), (30, 0.5))
    print_table(
        ["Points", "Shift", "observed", "equal", "balanced shrinkage LDA"],
        ([*one, *mean(partial(balanced_accuracies, *one), range(draws))] for one in signals),
    )
    print_table(
        ["Seeds with the same points", "Points in common", "Calls that agree"],
        [mean(partial(between_seeds, folder), names)],
    )


if __name__ == "__main__":
    main()
