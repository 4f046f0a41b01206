"""Steps that smooth along the axis, take a smooth part away, or limit the frequencies."""

import math
import warnings
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .base import Geometry, LocalFilter, Quantity, Step, StepNotice

_FADES_FROM = 0.8  # of the limit; a sharp edge would ring


def _polynomial_residuals(X: np.ndarray, degree: int) -> np.ndarray:
    """Return what is left once a polynomial has been fitted by least squares."""
    length = X.shape[2]
    Q = np.linalg.qr(np.vander(np.linspace(-1, 1, length), min(degree + 1, length))).Q
    return X - X @ Q @ Q.T


class Detrend(LocalFilter):
    """Subtraction of a straight line."""

    name = usage = "detrend"
    title = "removal of a linear trend"
    corrects = True
    is_linear = True

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        return _polynomial_residuals(X, 1)


class Baseline(LocalFilter):
    """Subtraction of a smooth curve under the peaks, by Eilers' asymmetric least squares."""

    name = "baseline"
    title = "subtraction of a smooth baseline"
    corrects = True
    optional_number = "stiffness"
    usage = "baseline[:STIFFNESS]"
    number_counts = (0, 1)
    _SHORTEST = 5
    # λ for 1,000 points. It grows with the length to the fourth, so that sampling does not matter.
    _USUAL_LAMBDA = 1e6
    # A larger λ is lost in rounding, so the curve is then a spline, whose knots need only this one.
    _LARGEST_LAMBDA, _LAMBDA_OF_KNOTS = 1e10, 1e7
    _DEEPER = 1.5  # times the highest peak

    @classmethod
    def check_numbers(cls, *numbers: float) -> str | None:
        if numbers and not 1e-6 <= numbers[0] <= 1e6:
            return "needs a stiffness from 1e-6 to 1e6, as in baseline:10. The default is 1."
        return None

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        super().__init__(input_geometry, *numbers)
        if input_geometry.longest_piece < self._SHORTEST:
            raise self.unsuitable_error(
                "needs at least {shortest} points in a row, and these series have {length}. Leave "
                "it out, or put it before crop.",
                shortest=self._SHORTEST,
                length=input_geometry.longest_piece,
            )

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        from pybaselines import Baseline as Fitter

        length = X.shape[2]
        if length < self._SHORTEST:
            return X - X.min(axis=2, keepdims=True)
        stiffness = self.numbers[0] if self.numbers else 1.0
        smoothing = stiffness * self._USUAL_LAMBDA * (self.input_geometry.length / 1000) ** 4
        fitter = Fitter(np.arange(length))
        fit, settings = fitter.asls, {"lam": smoothing}
        if smoothing > self._LARGEST_LAMBDA:
            n_knots = max(2, int(length / (smoothing / self._LAMBDA_OF_KNOTS) ** 0.25))
            smoothing = min(
                smoothing / (length / (n_knots - 1)) ** 3, self._LARGEST_LAMBDA * length
            )
            fit, settings = fitter.pspline_asls, {"lam": smoothing, "num_knots": n_knots}
        corrected = np.ascontiguousarray(X - X.mean(axis=2, keepdims=True))
        with warnings.catch_warnings(action="ignore"):  # about series that have no peaks
            for channel in corrected.reshape(-1, length):
                channel -= fit(channel, p=0.01, max_iter=50, tol=1e-3, **settings)[0]
        return corrected

    def remarks(self, before: np.ndarray, after: np.ndarray) -> list[StepNotice]:
        parts = [
            _polynomial_residuals(before[..., piece], 3) for piece in self.input_geometry.pieces
        ]
        departures = np.concatenate(parts, axis=2)
        departures -= np.median(departures, axis=2, keepdims=True)
        depths, heights = -departures.min(axis=2), departures.max(axis=2)
        stands_out = depths > 7 * np.median(np.abs(departures), axis=2)
        template = (
            "baseline takes peaks to point up, but they point down in {series}, where it flattens "
            "them: {names}. For transmittance or reflectance, put absorbance before it."
        )
        return [StepNotice((stands_out & (depths > self._DEEPER * heights)).any(axis=1), template)]


class Savgol(LocalFilter):
    """Savitzky and Golay's filter.

    Near an end, the polynomial of the last window serves.
    """

    name = "savgol"
    is_linear = True
    usage = "savgol:WINDOW:ORDER[:DERIVATIVE]"
    number_counts = (2, 3)
    _HIGHEST_ORDER = 20

    @classmethod
    def in_words(cls, *numbers: float) -> str:
        window, order, derivative = map(int, (*numbers, 0)[:3])
        what = {
            0: "Savitzky–Golay smoothing",
            1: "a first Savitzky–Golay derivative",
            2: "a second Savitzky–Golay derivative",
        }.get(derivative, f"a Savitzky–Golay derivative of order {derivative}")
        return f"{what} ({window} points, polynomial order {order})"

    @classmethod
    def check_numbers(cls, *numbers: float) -> str | None:
        window, order, derivative = (*numbers, 0)[:3]
        are_whole = all(number.is_integer() for number in numbers)
        if are_whole and window % 2 == 1 and 0 <= derivative <= order < window:
            return None
        return (
            "needs an odd window, an order below it and a derivative no higher than the order, "
            "as in savgol:11:2:1."
        )

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        super().__init__(input_geometry, *numbers)
        if numbers[0] > input_geometry.longest_piece:
            raise self.unsuitable_error(
                "has a window that is longer than the series, which have {length} points in a "
                "row. Use a shorter one.",
                length=input_geometry.longest_piece,
            )
        if numbers[1] > self._HIGHEST_ORDER:
            raise self.unsuitable_error(
                "has an order above {most}, which rounding would spoil. Use one of 2 to 4.",
                most=self._HIGHEST_ORDER,
            )

    def changed_quantity(self, before: Quantity) -> Quantity:
        return before._replace(derivative=before.derivative + int(sum(self.numbers[2:])))

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        window, order, derivative = map(int, (*self.numbers, 0)[:3])
        window = min(window, X.shape[2])  # a short piece gets one polynomial
        to_terms, from_terms = _polynomial_fit(window, min(order, window - 1), derivative)
        half = window // 2
        first, last = X[..., :window] @ to_terms, X[..., -window:] @ to_terms
        weights = to_terms @ from_terms[:, half]
        middle = np.einsum("...w,w->...", sliding_window_view(X, window, axis=2), weights)
        ends = first @ from_terms[:, :half], last @ from_terms[:, half + 1 :]
        return np.concatenate([ends[0], middle, ends[1]], axis=2)


@lru_cache(maxsize=64)
def _polynomial_fit(window: int, order: int, derivative: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the maps from a window's values to Legendre terms, and from those to the derivative.

    SciPy fits plain powers of the points' numbers, which collapse from about the tenth.
    """
    from numpy.polynomial import legendre

    places = np.linspace(-1, 1, window)
    slopes = legendre.legder(np.eye(order + 1), derivative, scl=2 / max(window - 1, 1))
    return np.linalg.pinv(legendre.legvander(places, order)).T, legendre.legval(places, slopes)


class Gauss(LocalFilter):
    """Smoothing by a Gaussian, or the slope of the smoothed series.

    Beyond its ends a series is taken to keep its last value.
    """

    name = "gauss"
    is_linear = True
    usage = "gauss:SIGMA[:1]"
    number_counts = (1, 2)
    _REACH = 3  # standard deviations

    @classmethod
    def in_words(cls, *numbers: float) -> str:
        what = "a first Gaussian derivative" if any(numbers[1:]) else "Gaussian smoothing"
        return f"{what} (standard deviation {numbers[0]:g} points)"

    @classmethod
    def check_numbers(cls, *numbers: float) -> str | None:
        if 0.3 <= numbers[0] <= 1e5 and set(numbers[1:]) <= {0, 1}:
            return None
        return (
            "needs a standard deviation from 0.3 to 100,000 points, as in gauss:2, or gauss:2:1 "
            "for the slope."
        )

    def changed_quantity(self, before: Quantity) -> Quantity:
        return before._replace(derivative=before.derivative + int(sum(self.numbers[1:])))

    def kernel(self) -> np.ndarray:
        """Return the weights of a point's neighbours, with its own in the middle."""
        sigma = self.numbers[0]
        reach = min(math.ceil(self._REACH * sigma), self.input_geometry.length)
        steps = np.arange(-reach, reach + 1)
        bell = np.exp(-((steps / sigma) ** 2) / 2)
        if any(self.numbers[1:]):
            return steps * bell / (steps**2 @ bell)
        return bell / bell.sum()

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        kernel = self.kernel()
        reach = len(kernel) // 2
        filtered = np.empty(X.shape)
        for where in np.ndindex(X.shape[:2]):
            values = X[where]
            padded = np.concatenate([values[:1].repeat(reach), values, values[-1:].repeat(reach)])
            filtered[where] = np.correlate(padded, kernel)
        return filtered

    def weights_before(self, weights: np.ndarray) -> np.ndarray:
        """Turn weights on its result into those on its input that give the same sums."""
        kernel = self.kernel()
        reach = len(kernel) // 2
        before = np.empty(weights.shape)
        for where, piece in product(np.ndindex(weights.shape[:2]), self.input_geometry.pieces):
            spread = np.convolve(weights[where][piece], kernel)
            spread[reach] += spread[:reach].sum()
            spread[-reach - 1] += spread[-reach:].sum()
            before[where][piece] = spread[reach:-reach]
        return before


class Bandpass(LocalFilter):
    """A Butterworth filter, run forwards and backwards so that it shifts nothing in time."""

    name = "bandpass"
    title = "a band-pass filter from {} to {}"
    is_linear = True
    usage = "bandpass:LOW:HIGH"
    number_counts = (2,)
    _ORDER = 4

    @classmethod
    def check_numbers(cls, *numbers: float) -> str | None:
        if 0 <= numbers[0] < numbers[1]:
            return None
        return "needs a low and a higher frequency in Hz, as in bandpass:1:40. The low may be 0."

    def __init__(self, input_geometry: Geometry, *numbers: float) -> None:
        super().__init__(input_geometry, *numbers)
        if not input_geometry.rate:
            raise self.unsuitable_error(
                "needs the sampling rate. Give {--rate}, or name the unit of the times in the "
                "header, as in 'time (s)'."
            )
        self._rate = input_geometry.rate
        low, high = numbers
        if high >= input_geometry.rate / 2 * (1 - 1e-9):
            raise self.unsuitable_error(
                "reaches half the sampling rate, {limit:g} Hz, or beyond, where the series hold "
                "nothing. Give a lower HIGH.",
                limit=input_geometry.rate / 2,
            )
        if (
            high < input_geometry.rate / input_geometry.length
            or 0 < low < 1e-5 * input_geometry.rate
        ):
            raise self.unsuitable_error(
                "is too low for series this short, whose slowest rhythm is {lowest:.3g} Hz. Give "
                "higher frequencies, or 0 as LOW.",
                lowest=input_geometry.rate / input_geometry.length,
            )

    @property
    def geometry(self) -> Geometry:
        low, high = (number / self._rate for number in self.numbers)
        given = self.input_geometry
        highest = tuple(min(high, given.highest_frequency(c)) for c in range(given.channels))
        lowest = max(low, given.lowest_frequency)
        return replace(given, lowest_frequency=lowest, highest_frequencies=highest)

    def sections(self) -> np.ndarray:
        """Design the filter, as SciPy's second-order sections."""
        from scipy.signal import butter

        low, high = self.numbers
        band, kind = ((low, high), "bandpass") if low else (high, "lowpass")
        return butter(self._ORDER, band, kind, fs=self._rate, output="sos")

    def apply_to_piece(self, X: np.ndarray) -> np.ndarray:
        from scipy.signal import sosfiltfilt

        # Mirrored, a series keeps its level beyond its ends, and so rings least.
        return sosfiltfilt(self.sections(), X, padtype="even", padlen=X.shape[2] - 1)


class BandLimit(Step):
    """A low-pass filter whose numbers are each channel's highest frequency, in cycles a point."""

    name = "bandlimit"

    @property
    def geometry(self) -> Geometry:
        return replace(self.input_geometry, highest_frequencies=self.numbers)

    def response(self, limit: float) -> np.ndarray:
        """Return the gain at each frequency of a series that is followed by its mirror image."""
        frequencies = np.fft.rfftfreq(2 * self.input_geometry.length)
        fading = np.clip((1 - frequencies / limit) / (1 - _FADES_FROM), 0, 1)
        return np.sin(np.pi / 2 * fading) ** 2

    def apply(self, X: np.ndarray) -> np.ndarray:
        X = X.copy()
        for channel, limit in enumerate(self.numbers):
            if limit < 0.5:
                # Mirrored, a series has no jump between its ends.
                waves = np.fft.rfft(np.hstack([X[:, channel], X[:, channel, ::-1]]))
                X[:, channel] = np.fft.irfft(waves * self.response(limit))[:, : X.shape[2]]
        return X

    def is_valid(self) -> bool:
        has_one_each = len(self.numbers) == self.input_geometry.channels
        return has_one_each and all(0 < limit <= 0.5 for limit in self.numbers)
