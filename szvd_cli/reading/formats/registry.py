"""The formats that can be read, and the refusal of all others."""

import re
from codecs import BOM_BE, BOM_LE

from ...errors import OptionError, SzvdError
from ...messages import Option
from ...wording import listed
from ..options import ReadOptions
from ..text.source import Pace, Source
from .arff import Arff
from .base import Delimited, Format
from .edf import Edf
from .excel import Workbook
from .jcamp import Jcamp
from .matlab import Matlab
from .numpy_files import Npy, Npz
from .omnic import Omnic
from .opus import Opus
from .recorders import EdgeImpulse
from .sound import Sound
from .spc import Spc
from .ts import Ts
from .wire import Wire

# The first to recognise a source reads it. Any other text is taken as delimited.
FORMATS: list[Format] = [
    Workbook(),
    Npz(),
    Npy(),
    Matlab(),
    Sound(),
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
    {"labels", "label_from", "group_from", "ignore_classes"}
    | {"window", "background", "axis_name", "rate", "skip_unreadable", "channels", "axis"}
)

# These begin as text does, so their own errors would mislead.
_LIKE_TEXT = {
    rb"MATLAB 7\.3": "a MATLAB 7.3 file, which is HDF5. Save it again with save(..., '-v7')",
    rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[{\[])": "JSON. Write each series as a table, in .csv",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data. Run git lfs pull",
}
# The other control bytes are in the dashes and quotes of UTF-16.
_CONTROL = re.compile(rb"[\1-\x08\x0e-\x11\x15-\x17]|\0(?=\0)")


def format_names() -> list[str]:
    """Return the names of the formats, as the help lists them."""
    return [one.name for one in (DELIMITED, *FORMATS)]


def detect_format(source: Source) -> Format:
    """Tell a source's format by its content alone."""
    for candidate in FORMATS:
        if not candidate.is_text and candidate.recognises(source):
            return candidate
    _refuse_if_not_text(source)
    for candidate in FORMATS:
        if candidate.is_text and candidate.recognises(source):
            return candidate
    return DELIMITED


def check_options(
    options: ReadOptions, source: str, format_name: str, usable_options: frozenset[str]
) -> None:
    """Refuse any option that was given but does not apply to this format."""
    usable = usable_options | _FOR_ALL
    if options.labels:
        usable |= {"encoding"}  # the labels may be text even if the series are not
    if options.axis_column == "none":
        usable |= {"axis_column"}
    for option in options.given():
        if option not in usable:
            raise OptionError(
                "{option} does not apply to {source}, which is {format_name} data. Leave it out.",
                option=Option(option),
                source=source,
                format_name=format_name,
            )


def _refuse_if_not_text(source: Source) -> None:
    for mark, what in _LIKE_TEXT.items():
        if re.match(mark, source.head):
            raise SzvdError(f"{source.name}: is {what}.")
    is_text = (
        source.pace is Pace.LIVE
        or source.options.encoding
        or source.head.startswith((BOM_LE, BOM_BE))
    )
    if not is_text and len(_CONTROL.findall(source.head)) > max(2, len(source.head) / 50):
        raise SzvdError(
            "{source}: is in a binary format that szvd cannot read. If it is compressed, unpack "
            "it. Otherwise export it as {formats}.",
            source=source.name,
            formats=listed(format_names(), most=None, last="or"),
        )
