"""What was read, in one line."""

from ..dataset import Dataset
from ..wording import counted


def what_was_read(dataset: Dataset) -> str:
    n, channels, length = dataset.X.shape
    size = counted(length, "point")
    if channels > 1:
        size = f"{counted(channels, 'channel')} × {size}"
    return f"Read {n:,} series of {size} from {dataset.source}: {dataset.form}."
