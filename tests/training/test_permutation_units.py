import numpy as np
import pytest

from szvd_cli.training.permutation_units import PermutationUnits


def design(n_groups, each, crossed):
    """`each` series in every group, or of each class in every group."""
    rows = np.arange(n_groups * each * (2 if crossed else 1))
    cells = rows // each
    return cells % 2, [f"g{group}" for group in (cells // 2 if crossed else cells)]


def permuted_rows(y, groups):
    units = PermutationUnits(y, groups)
    return units.permuted(200, np.random.default_rng(0))[:, units.of_row]


def test_groups_of_one_class_trade_labels_whole():
    labels = permuted_rows(*design(10, 3, crossed=False)).reshape(200, 10, 3)
    assert not np.ptp(labels, axis=2).any()
    assert (labels.sum(axis=(1, 2)) == 15).all()
    assert len(np.unique(labels, axis=0)) > 100


@pytest.mark.parametrize(("n_groups", "moves_whole"), [(10, True), (4, False)])
def test_groups_that_cross_the_classes_keep_their_labels(n_groups, moves_whole):
    y, groups = design(n_groups, 3, crossed=True)
    labels = permuted_rows(y, groups).reshape(200, n_groups, 2, 3)
    assert (labels.sum(axis=(2, 3)) == 3).all()
    assert len(np.unique(labels, axis=0)) > 100
    assert np.ptp(labels, axis=3).any() != moves_whole
    assert PermutationUnits(y, groups).splits_groups != moves_whole


@pytest.mark.parametrize(
    ("y", "groups", "wanted"),
    [
        (np.arange(6) % 2, None, 10),
        (np.array([0, 0, 1, 1, 1]), None, 10),
        (np.arange(6) % 3, None, 15),
        (*design(6, 5, crossed=False), 10),
        (*design(5, 1, crossed=True), 16),
    ],
)
def test_splits_are_counted_whatever_the_classes_are_called(y, groups, wanted):
    assert PermutationUnits(y, groups).n_splits == wanted


def test_centring_averages_a_unit_and_takes_out_its_group():
    y, groups = design(8, 2, crossed=True)
    Z = (100 * (np.arange(32) // 4) + 2 * y + np.tile([-5, 5], 16))[:, None].astype(float)
    units = PermutationUnits(y, groups)
    assert units.less_blocks(units.means(Z))[:, 0].tolist() == [-1, 1] * 8


@pytest.mark.parametrize(("n", "count", "wanted"), [(2, 99, 0), (8, 99, 34), (12, 99, 99)])
def test_other_splits_are_distinct_and_never_the_real_one(n, count, wanted):
    y = np.arange(n) % 2
    labels = PermutationUnits(y).other_splits(count, np.random.default_rng(0))
    splits = {tuple(row == row[0]) for row in [y, *labels]}
    assert (len(labels), len(splits)) == (wanted, wanted + 1)
