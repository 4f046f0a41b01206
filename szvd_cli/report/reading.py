"""What was read, in one line."""

from ..data.dataset import Dataset
from ..wording import counted


def what_was_read(dataset: Dataset) -> list[str]:
    n, channels, length = dataset.X.shape
    size = f"{counted(channels, 'channel')} × " * (channels > 1) + counted(length, "point")
    return [f"Read {n:,} series of {size} from {dataset.source}: {dataset.form}.", *dataset.notices]
