"""The archive's folder, the rival classifiers, and Markdown tables."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from szvd_cli.data.dataset import Dataset
from szvd_cli.load import load
from szvd_cli.methods.settings import Settings

SUITE = (
    "ArrowHead BME Beef BeetleFly Chinatown Coffee DiatomSizeReduction ECG200 ECGFiveDays "
    "FaceFour GunPoint GunPointAgeSpan Ham HouseTwenty InsectEPGSmallTrain ItalyPowerDemand "
    "Lightning7 Meat OSULeaf OliveOil Plane SonyAIBORobotSurface1 Strawberry ToeSegmentation1"
)
WIDE_SUITE = SUITE + (
    " BirdChicken CBF Car DistalPhalanxTW Earthquakes FacesUCR Fish Haptics Herring Lightning2"
    " MedicalImages MoteStrain PowerCons ProximalPhalanxOutlineCorrect Rock ShapeletSim"
    " SmoothSubspace SwedishLeaf SyntheticControl Trace TwoLeadECG UMD Wine Worms"
)
POINTS = Settings(transform="none", preprocess="none")
UEA = "ArticularyWordRecognition BasicMotions ERing Epilepsy Handwriting Libras NATOPS RacketSports"


def split_path(folder: Path, name: str, split: str) -> str:
    return str(folder / name / f"{name}_{split}.tsv")


def both_splits(folder: Path, name: str) -> list[Dataset]:
    """From the folder, or else from those that aeon bundles."""
    if (folder / f"{name}_TRAIN.npz").is_file():
        return [load(str(folder / f"{name}_{split}.npz")) for split in ("TRAIN", "TEST")]
    if not (folder / name).is_dir():
        return [load(f"{name}:{split}") for split in ("train", "test")]
    return [load(split_path(folder, name, split)) for split in ("TRAIN", "TEST")]


def l1_logistic(X: np.ndarray, y: np.ndarray) -> Any:
    """One-vs-rest liblinear on standardised points, with 8 values of C and 5 stratified folds."""
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import GridSearchCV, KFold
    from sklearn.multiclass import OneVsRestClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    largest = np.unique(y, return_counts=True)[1].max()
    lasso = LogisticRegression(
        l1_ratio=1, solver="liblinear", tol=1e-3, max_iter=200, random_state=0
    )
    grid = {"estimator__C": np.logspace(-1.5, 2, 8)}
    search = GridSearchCV(OneVsRestClassifier(lasso), grid, cv=5 if largest >= 5 else KFold(3))
    with warnings.catch_warnings(action="ignore"):
        return make_pipeline(StandardScaler(), search).fit(X, y)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
