"""The steps of --preprocess that need no neighbours. Each treats channels apart."""

from typing import ClassVar

import numpy as np

from ..core.scatter import CONSTANT, unit_rows
from ..data.names import quantities
from ..errors import SzvdError
from ..limits import LARGEST_FRACTION
from ..messages import Message
from ..wording import quoted, significant
from .base import Filter, Geometry, Quantity, StepNotice, UnusableSeries


def _centred(X: np.ndarray) -> np.ndarray:
    return X - X.mean(axis=-1, keepdims=True)


def _peak(X: np.ndarray) -> np.ndarray:
    return np.abs(X).max(axis=-1, keepdims=True)


def _refuse_channels(is_unusable: np.ndarray, problem: str) -> None:
    """Refuse the first series that is marked in `is_unusable`, which is series × channels × 1."""
    if not is_unusable.any():
        return
    row, channel, _ = np.argwhere(is_unusable)[0]
    subject = f"channel {channel + 1}" if is_unusable.shape[1] > 1 else "the series"
    raise UnusableSeries(int(row), f"{subject} {problem}")


class Snv(Filter):
    """The standard normal variate. A flat series becomes 0."""

    name = usage = "snv"
    title = "standard normal variate"
    corrects = True

    def apply(self, X: np.ndarray) -> np.ndarray:
        centred = _centred(X)
        spread = np.sqrt(np.vecdot(centred, centred) / max(X.shape[2] - 1, 1))[..., None]
        is_flat = spread <= CONSTANT * np.abs(X[..., :1])
        return centred / np.where(is_flat, np.inf, spread)

    @staticmethod
    def weights_before(weights: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Turn weights on its result into those on its input, for small changes to a series."""
        outline = unit_rows(_centred(series))
        spread = series.std(axis=-1, keepdims=True)
        weights = _centred(weights) - np.vecdot(weights, outline)[..., None] * outline
        return weights / np.where(spread > 0, spread, np.inf)


class Msc(Filter):
    """Multiplicative scatter correction of gain and offset, against the training mean."""

    name = usage = "msc"
    title = "multiplicative scatter correction"
    corrects = True
    stored: ClassVar = {"reference": ("f", "ct")}

    def learn(self, X: np.ndarray) -> dict[str, np.ndarray]:
        reference = X.mean(axis=0)
        if (_peak(_centred(reference)) <= CONSTANT * _peak(X).max(axis=0)).any():
            raise SzvdError(
                Message(
                    "{--preprocess}: the mean of the training series is flat, so msc has "
                    "nothing to correct them against. Use snv instead."
                )
            )
        return {"reference": reference}

    def _multiples(self, X: np.ndarray) -> np.ndarray:
        """Fit each series by least squares as a multiple of the reference at unit size."""
        outline = _centred(self.state["reference"])
        outline /= _peak(outline)
        return (np.vecdot(_centred(X), outline) / np.vecdot(outline, outline))[..., None]

    def apply(self, X: np.ndarray) -> np.ndarray:
        reference = self.state["reference"]
        # No scatter turns a spectrum over, so one that is upside down must stay so.
        sizes = np.abs(self._multiples(X))
        _refuse_channels(
            sizes <= CONSTANT * _peak(X),
            "is flat, or has nothing of the shape of the training mean, so msc cannot correct it. "
            "Remove the series, or use snv instead.",
        )
        gains = sizes / _peak(_centred(reference))
        return _centred(X) / gains + reference.mean(axis=-1, keepdims=True)

    def remarks(self, before: np.ndarray, after: np.ndarray) -> list[StepNotice]:
        template = (
            "msc found {series} upside down beside the training mean: {names}. Check for "
            "transmittance among absorbances, and doubt the labels."
        )
        return [StepNotice((self._multiples(before) < 0).sum(axis=(1, 2)), template)]

    def is_valid(self) -> bool:
        return bool(_peak(_centred(self.state["reference"])).all())


class Area(Filter):
    """Division by the sum of the values' sizes, which takes out dilution and path length."""

    name = usage = "area"
    title = "normalisation to unit area"
    corrects = True

    def apply(self, X: np.ndarray) -> np.ndarray:
        area = np.abs(X).sum(axis=2, keepdims=True)
        _refuse_channels(
            area == 0,
            "is 0 throughout, so it has no area to be divided by. "
            "Remove the series, or leave the step area out.",
        )
        return X / area


class Log(Filter):
    """The logarithm to base 10, after adding any offset."""

    name = "log"
    title = "a logarithm"
    optional_number = "offset"
    usage = "log[:OFFSET]"
    number_counts = (0, 1)

    def apply(self, X: np.ndarray) -> np.ndarray:
        offset = self.numbers[0] if self.numbers else 0.0
        if X.min() > -offset:
            return np.log10(X + offset)
        row, channel, t = np.argwhere(-offset >= X)[0]
        remedy = "Put log before the steps that centre or subtract, or add an offset, as in log:1."
        if X.min() == 0:
            half = significant(X[X > 0].min() / 2 if X.any() else 1, 1)
            remedy = f"Add a small offset to every value, such as half of the least: log:{half}."
        raise UnusableSeries(
            int(row),
            f"{self.spelling} needs values above {0 - offset:g}, but is given "
            f"{X[row, channel, t]:g} at {self.input_geometry.title(channel, t)}. {remedy}",
        )


class Absorbance(Filter):
    """Minus the logarithm of a transmittance or a reflectance."""

    name = "absorbance"
    title = "conversion from transmittance to absorbance"
    optional_number = "full scale"
    usage = "absorbance[:1|100]"
    number_counts = (0, 1)
    _DARKEST = 1e-5  # no instrument measures less, though noise takes a dark band below 0

    def changed_quantity(self, before: Quantity) -> Quantity:
        return before._replace(noun="absorbance")

    @classmethod
    def check_numbers(cls, *numbers: float) -> str | None:
        if numbers and numbers[0] not in (1, 100):
            return "takes 1 for fractions or 100 for percent. With neither, it tells by the values."
        return None

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        super().__init__(input_geometry, *numbers)
        for name in input_geometry.channel_names:
            if quantities(name) and not quantities(name) & {"transmittance", "reflectance"}:
                raise self.unsuitable_error(
                    "needs transmittance or reflectance, but the series hold {name}. Leave it out.",
                    name=quoted(name),
                )

    def _fractions(self, X: np.ndarray) -> np.ndarray:
        if self.numbers:
            return X / self.numbers[0]
        is_percent = np.quantile(X, 0.95, axis=2, keepdims=True) > LARGEST_FRACTION
        # A dark band alone looks like fractions, so what the file says comes first.
        for channel, name in enumerate(self.input_geometry.channel_names):
            is_percent[:, channel] |= name.endswith("(%)")
        return X / np.where(is_percent, 100, 1)

    def apply(self, X: np.ndarray) -> np.ndarray:
        fractions = self._fractions(X)
        middles = np.median(fractions, axis=2, keepdims=True)
        _refuse_channels(
            (middles > LARGEST_FRACTION) | ((fractions <= 0).mean(axis=2, keepdims=True) > 0.4),
            "has many values that no transmittance or reflectance could have. Put absorbance "
            "before the other steps, or leave it out.",
        )
        return -np.log10(np.maximum(fractions, self._DARKEST))

    def remarks(self, before: np.ndarray, after: np.ndarray) -> list[StepNotice]:
        template = (
            "no light comes through at {times} of {series}, which get an absorbance of 5: {names}. "
            "Leave such bands out with drop:FROM:TO."
        )
        is_dark = self._fractions(before) < self._DARKEST
        return [StepNotice(is_dark.sum(axis=(1, 2)), template, "point")]


class Crop(Filter):
    """Selection of the points within a range of the axis."""

    name = "crop"
    title = "cropping to the range from {} to {}"
    is_linear = True
    usage = "crop:FROM:TO"
    number_counts = (2,)
    _keeps_the_range = True

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        super().__init__(input_geometry, *numbers)
        axis = input_geometry.axis
        is_inside = (axis >= min(numbers)) & (axis <= max(numbers))
        self._kept = is_inside == self._keeps_the_range
        if not is_inside.any() or not self._kept.any():
            raise self.unsuitable_error(
                "{fault}. Give a range that meets a part of {low:g} to {high:g}.",
                fault="drops nothing" if self._kept.any() else "leaves no points",
                low=axis.min(),
                high=axis.max(),
            )

    @property
    def geometry(self) -> Geometry:
        return self.input_geometry.only(self._kept)

    def apply(self, X: np.ndarray) -> np.ndarray:
        return X[..., self._kept]


class Drop(Crop):
    """Removal of the points within a range of the axis."""

    name = "drop"
    title = "removal of the range from {} to {}"
    usage = "drop:FROM:TO"
    _keeps_the_range = False
