"""These formats can be read. The help and the checks of options follow from this list."""

from ...errors import OptionError
from ...messages import Option
from ...wording import listed
from ..request import ReadRequest
from ..sources.source import Source
from .arff import Arff
from .base import Format
from .edf import Edf
from .edge_impulse import EdgeImpulse
from .excel import Workbook
from .jcamp import Jcamp
from .matlab import Matlab
from .numpy_files import Npy, Npz
from .omnic import Omnic
from .opus import Opus
from .spc import Spc
from .tabular import Delimited
from .ts import Ts
from .unsupported import refuse_if_not_text
from .wav import Wav
from .wire import Wire

# The first to recognise a source reads it. Any other text is taken as delimited.
FORMATS: list[Format] = [
    Workbook(),
    Npz(),
    Npy(),
    Matlab(),
    Wav(),
    Edf(),
    EdgeImpulse(),
    Opus(),
    Omnic(),
    Wire(),
    Jcamp(),
    Spc(),
    Ts(),
    Arff(),
]
DELIMITED = Delimited()
_FOR_ALL = frozenset(
    {"labels", "label_from", "group_from", "ignore_classes", "window", "rate", "skip_unreadable"}
)


def format_names() -> list[str]:
    """Return the names of the formats, as the help lists them."""
    return [one.name for one in (DELIMITED, *FORMATS)]


def detect_format(source: Source, request: ReadRequest | None = None) -> Format:
    """Tell a source's format by its content, never by its name, and check that it takes the
    options.
    """
    found = _recognise(source)
    if request:
        check_options(request, found.name, found.options)
    return found


def _recognise(source: Source) -> Format:
    for candidate in FORMATS:
        if not candidate.is_text and candidate.recognises(source):
            return candidate
    refuse_if_not_text(source, listed(format_names(), most=None, last="or"))
    for candidate in FORMATS:
        if candidate.is_text and candidate.recognises(source):
            return candidate
    return DELIMITED


def check_options(request: ReadRequest, format_name: str, usable_options: frozenset[str]) -> None:
    """Refuse any option that was given but does not apply to this format."""
    usable = usable_options | _FOR_ALL
    if request.options.labels:
        usable |= {"encoding"}  # the labels may be text even if the series are not
    if request.options.axis_column == "none":
        usable |= {"axis_column"}
    for option in request.options.given():
        if option not in usable:
            raise OptionError(
                "{option} does not apply to {source}, which is {format_name} data. Leave it out.",
                option=Option(option),
                source=request.source,
                format_name=format_name,
            )
