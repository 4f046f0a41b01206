"""What `despike` mends and what it harms, on simulated Raman spectra with known spikes."""

import click
import numpy as np

from szvd_cli.steps.base import Geometry
from szvd_cli.steps.despike import Despike
from tests.synthetic import raman

from .shared import print_table

_MOSTLY = 0.8  # of a spike must be gone


def outcome(seed: int) -> tuple[list[bool], np.ndarray]:
    """Whether each spike was mended, and the share by which each peak changes without spikes."""
    clean, spiked, spikes, centres = raman(seed)
    step = Despike(Geometry.of(1, len(clean)))
    mended, spared = step.apply(np.array([spiked, clean])[:, None])[:, 0]
    are_mended = [
        bool(abs((mended - clean)[at].sum()) < (1 - _MOSTLY) * (spiked - clean)[at].sum())
        for at in spikes
    ]
    near = centres[:, None] + np.arange(-3, 4)
    heights = np.maximum(clean[near].max(axis=1) - np.median(clean), 1)
    return are_mended, np.abs(spared - clean)[near].max(axis=1) / heights


@click.command(help=__doc__)
@click.option("--first-seed", default=1000, help="Seeds from 1000 on chose nothing.")
@click.option("--spectra", default=1000)
def main(first_seed: int, spectra: int) -> None:
    mended, changes = map(np.ravel, zip(*map(outcome, range(first_seed, first_seed + spectra))))
    row = [
        f"{mended.mean():.1%} of {len(mended):,}",
        f"{(changes >= 0.02).sum()} of {len(changes):,}",
    ]
    print_table(["Spikes mended", "Peaks changed by 2% or more"], [row])


if __name__ == "__main__":
    main()
