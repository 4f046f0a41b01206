"""The steps of --preprocess. Each treats the channels of a series apart."""

import warnings
from typing import ClassVar

import numpy as np

from ..core.scatter import CONSTANT
from ..errors import SzvdError
from ..messages import Message
from .base import Filter, Shape, UnusableSeries


def _centred(X: np.ndarray) -> np.ndarray:
    return X - X.mean(axis=-1, keepdims=True)


def _peak(X: np.ndarray) -> np.ndarray:
    return np.abs(X).max(axis=-1, keepdims=True)


def _refuse_channels(is_unusable: np.ndarray, problem: str) -> None:
    """`is_unusable` is series × channels × 1."""
    if not is_unusable.any():
        return
    row, channel, _ = np.argwhere(is_unusable)[0]
    subject = f"channel {channel + 1}" if is_unusable.shape[1] > 1 else "the series"
    raise UnusableSeries(int(row), f"{subject} {problem}")


class Snv(Filter):
    """The standard normal variate. A flat series becomes 0."""

    name = usage = "snv"

    def apply(self, X: np.ndarray) -> np.ndarray:
        centred = _centred(X)
        spread = np.sqrt(np.vecdot(centred, centred) / max(X.shape[2] - 1, 1))[..., None]
        is_flat = spread <= CONSTANT * np.abs(X[..., :1])
        return centred / np.where(is_flat, np.inf, spread)


class Msc(Filter):
    """Multiplicative scatter correction: undo the gain and offset against the training mean."""

    name = usage = "msc"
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

    def apply(self, X: np.ndarray) -> np.ndarray:
        reference = self.state["reference"]
        size = _peak(_centred(reference))
        outline = _centred(reference) / size
        centred = _centred(X)
        # The least-squares multiple of the outline; the gain is this over the reference's size.
        multiple = (np.vecdot(centred, outline) / np.vecdot(outline, outline))[..., None]
        _refuse_channels(
            np.abs(multiple) <= CONSTANT * _peak(X),
            "is flat, or has nothing of the shape of the training mean, so msc cannot correct it. "
            "Remove the series, or use snv instead.",
        )
        return centred / multiple * size + reference.mean(axis=-1, keepdims=True)

    def is_sound(self) -> bool:
        return bool(_peak(_centred(self.state["reference"])).all())


class Detrend(Filter):
    name = usage = "detrend"
    is_linear = True

    def apply(self, X: np.ndarray) -> np.ndarray:
        from scipy.signal import detrend

        return detrend(X, axis=2)


class Baseline(Filter):
    """Subtract a smooth curve from under the peaks, by Eilers' asymmetric least squares."""

    name = "baseline"
    usage = "baseline[:STIFFNESS]"
    number_counts = (0, 1)
    # λ for 1,000 points. It grows with the length to the fourth, so that sampling does not matter.
    _USUAL_LAMBDA = 1e6
    _LARGEST_LAMBDA = 1e11  # beyond this the equations cannot be solved in floating point

    @classmethod
    def objection(cls, *numbers: float) -> str | None:
        if numbers and not 1e-6 <= numbers[0] <= 1e6:
            return "needs a stiffness from 1e-6 to 1e6, as in baseline:10. The default is 1."
        return None

    def __init__(self, given: Shape, *numbers: float) -> None:
        super().__init__(given, *numbers)
        if given.length < 5:
            raise SzvdError(
                Message(
                    "{--preprocess}: baseline needs series of at least 5 points, and these "
                    "have {length}. Leave it out, or put it before crop.",
                    length=given.length,
                )
            )

    def apply(self, X: np.ndarray) -> np.ndarray:
        from pybaselines import Baseline as Fitter

        stiffness = self.numbers[0] if self.numbers else 1.0
        smoothing = stiffness * self._USUAL_LAMBDA * (X.shape[2] / 1000) ** 4
        smoothing = min(smoothing, self._LARGEST_LAMBDA)
        fitter = Fitter()
        corrected = _centred(X)
        with warnings.catch_warnings(action="ignore"):  # about series that have no peaks
            for channel in corrected.reshape(-1, X.shape[2]):
                channel -= fitter.asls(channel, lam=smoothing, p=0.01, max_iter=50, tol=1e-3)[0]
        return corrected


class Savgol(Filter):
    name = "savgol"
    is_linear = True
    usage = "savgol:WINDOW:ORDER[:DERIVATIVE]"
    number_counts = (2, 3)

    @classmethod
    def objection(cls, *numbers: float) -> str | None:
        window, order, derivative = (*numbers, 0)[:3]
        are_whole = all(number.is_integer() for number in numbers)
        if are_whole and window % 2 == 1 and 0 <= derivative <= order < window:
            return None
        return (
            "needs an odd window, an order below it and a derivative no higher than the order, "
            "as in savgol:11:2:1."
        )

    def __init__(self, given: Shape, *numbers: float) -> None:
        super().__init__(given, *numbers)
        if numbers[0] > given.length:
            raise SzvdError(
                Message(
                    "{--preprocess}: savgol's window of {window:g} is longer than the series, "
                    "which have {length} points. Use a shorter one.",
                    window=numbers[0],
                    length=given.length,
                )
            )

    def apply(self, X: np.ndarray) -> np.ndarray:
        from scipy.signal import savgol_filter

        return savgol_filter(X, *map(int, self.numbers))


class Bandpass(Filter):
    """A Butterworth filter, run forwards and backwards so that it shifts nothing in time."""

    name = "bandpass"
    is_linear = True
    usage = "bandpass:LOW:HIGH"
    number_counts = (2,)
    _ORDER = 4

    @classmethod
    def objection(cls, *numbers: float) -> str | None:
        if 0 <= numbers[0] < numbers[1]:
            return None
        return "needs a low and a higher frequency in Hz, as in bandpass:1:40. The low may be 0."

    def __init__(self, given: Shape, *numbers: float) -> None:
        super().__init__(given, *numbers)
        if not given.rate:
            raise self.refusal(
                "needs the sampling rate. Give {--rate}, or name the unit of the times in the "
                "header, as in 'time (s)'. Series of unequal length need --window."
            )
        self._rate = given.rate
        low, high = numbers
        if high >= given.rate / 2 * (1 - 1e-9):
            raise self.refusal(
                "reaches half the sampling rate, {limit:g} Hz, or beyond, where the series hold "
                "nothing. Give a lower HIGH.",
                limit=given.rate / 2,
            )
        if high < given.rate / given.length or 0 < low < 1e-5 * given.rate:
            raise self.refusal(
                "is too low for series this short, whose slowest rhythm is {lowest:.3g} Hz. Give "
                "higher frequencies, or 0 as LOW.",
                lowest=given.rate / given.length,
            )

    def apply(self, X: np.ndarray) -> np.ndarray:
        from scipy.signal import butter, sosfiltfilt

        low, high = self.numbers
        band, kind = ((low, high), "bandpass") if low else (high, "lowpass")
        sections = butter(self._ORDER, band, kind, fs=self._rate, output="sos")
        # Mirrored, a series keeps its level beyond its ends, and so rings least.
        return sosfiltfilt(sections, X, padtype="even", padlen=X.shape[2] - 1)


class Area(Filter):
    """Divide by the sum of the values' sizes, which takes out dilution and path length."""

    name = usage = "area"

    def apply(self, X: np.ndarray) -> np.ndarray:
        area = np.abs(X).sum(axis=2, keepdims=True)
        _refuse_channels(
            area == 0,
            "is 0 throughout, so it has no area to be divided by. "
            "Remove the series, or leave the step area out.",
        )
        return X / area


class Log(Filter):
    name = usage = "log"

    def apply(self, X: np.ndarray) -> np.ndarray:
        if X.min() > 0:
            return np.log10(X)
        row, channel, t = np.argwhere(X <= 0)[0]
        where = f"point {self.given.axis[t]:g}"
        if X.shape[1] > 1:
            where += f" of channel {channel + 1}"
        raise UnusableSeries(
            int(row),
            f"log needs values above 0, but is given {X[row, channel, t]:g} at {where}. Crop that "
            "part away first, or put log before the steps that centre or subtract.",
        )


class Crop(Filter):
    name = "crop"
    is_linear = True
    usage = "crop:FROM:TO"
    number_counts = (2,)

    def __init__(self, given: Shape, *numbers: float) -> None:
        super().__init__(given, *numbers)
        axis = given.axis
        self._inside = (axis >= min(numbers)) & (axis <= max(numbers))
        if not self._inside.any():
            raise SzvdError(
                Message(
                    "{--preprocess}: {spelling} leaves no points. Give a range that meets "
                    "{low:g} to {high:g}.",
                    spelling=self.spelling,
                    low=axis.min(),
                    high=axis.max(),
                )
            )

    @property
    def shape(self) -> Shape:
        return self.given.only(self._inside)

    def apply(self, X: np.ndarray) -> np.ndarray:
        return X[..., self._inside]
