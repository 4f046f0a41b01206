"""The formats that can be read, and those that are recognised only to be refused by name."""

import re
from contextlib import suppress

from ...errors import OptionError, SzvdError
from ...messages import Option
from ...wording import listed
from ..request import ReadRequest
from ..sources.lines import detect_wide_encoding
from ..sources.source import Source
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
    | {"window", "rate", "skip_unreadable", "channels"}
)

_AS_TEXT = "Export it as text or .csv"
_UNPACK = "Unpack it, and give the folder or the files"
_COMPOUND_FILE = rb"\xd0\xcf\x11\xe0"  # Microsoft's container, which instruments use too
_R_DATA = rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]"
_LOOKED_INTO = 2**21  # bytes; bzip2 gives nothing until it has a whole block
_KINDS = {
    _COMPOUND_FILE: "an old or encrypted Office file. Save it as .xlsx or .csv",
    rb"BZh\d1AY": "compressed with bzip2. Decompress it, or use gzip",
    rb"\xfd7zXZ": "compressed with xz. Decompress it, or use gzip",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Decompress it, or use gzip",
    rb"PK(\x03\x04|\x05\x06).{26}mimetype": "an OpenDocument file. Save it as .xlsx or .csv",
    rb"PK(\x03\x04|\x05\x06)": f"a zip archive. {_UNPACK}",
    rb".{257}ustar": f"a tar archive. {_UNPACK}",
    rb"7z\xbc\xaf\x27\x1c": f"a 7-Zip archive. {_UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive. {_UNPACK}",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file, which is HDF5. Save it again with save(..., '-v7')",
    rb"\x89HDF": "an HDF5 file. Export it as .csv or .npz",
    rb"CDF[\x01\x02\x05]": f"a netCDF file. {_AS_TEXT}",
    _R_DATA: "an RData or RDS file. In R, save it with write.csv",
    rb"Spectral Exte File": "a Thermo OMNIC series (SRS). Split it into .spa files, or a .spg",
    rb"PEPE2D": f"a PerkinElmer SP file. {_AS_TEXT}, or as SPC",
    rb"OggS|ID3[\x02-\x04]|\xff[\xf3\xfb]": "compressed sound. Convert it to WAV or FLAC",
    rb".{4}ftyp|FORM.{4}AIF": "MP4 or AIFF sound. Convert it to WAV or FLAC",
    rb"GDF \d": "a GDF recording. Convert it to EDF",
    rb"PAR1": "a Parquet file. Export it as .csv or .npz",
    rb"ARROW1": "a Feather file. Export it as .csv or .npz",
    rb"SQLite format 3": "an SQLite database. Export the table as .csv",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened. Save it with numpy.savez",
    rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[{\[])": "JSON. Write each series as a table, in .csv",
    rb"version https://git-lfs": "a Git LFS pointer, and not the data. Run git lfs pull",
    rb"%PDF": "a PDF. Export the table as .csv",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture. Give the numbers behind it, as text or .csv",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1e]")


def format_names() -> list[str]:
    """Return the names of the formats, as the help lists them."""
    return [one.name for one in (DELIMITED, *FORMATS)]


def detect_format(source: Source, request: ReadRequest | None = None) -> Format:
    """Tell a source's format by its content alone, and check that it takes the options."""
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


def refuse_if_not_text(source: Source, readable: str) -> None:
    """Refuse a binary file that no format reads, with advice that suits its kind."""
    for mark, what in _KINDS.items():
        if re.match(mark, source.head, re.DOTALL):
            raise SzvdError(f"{source.name}: is {_what_is_inside(source) or what}.")
    n_controls = len(_CONTROL.findall(source.head))
    is_binary = n_controls > max(2, len(source.head) / 50)
    if (
        is_binary
        and not source.is_lenient
        and not source.encoding
        and not detect_wide_encoding(source.head)
    ):
        raise SzvdError(f"{source.name}: holds binary data of an unknown kind. Give {readable}.")


def _what_is_inside(source: Source) -> str | None:
    """Describe what a container holds, where that says more than the container does."""
    if re.match(_COMPOUND_FILE, source.head):
        has_spectra = "DataSetGroup".encode("utf-16-le") in source.file().read(_LOOKED_INTO)
        if has_spectra or source.name.lower().endswith(".spc"):
            return f"a Shimadzu SPC file, which is unlike Galactic's. {_AS_TEXT}"
    if source.head.startswith((b"BZh", b"\xfd7zXZ")):
        with suppress(Exception):  # if it cannot be unpacked, the container is all that is known
            import bz2
            import lzma

            is_bzip2 = source.head.startswith(b"BZh")
            unpacker = bz2.BZ2Decompressor() if is_bzip2 else lzma.LZMADecompressor(memlimit=2**28)
            if re.match(_R_DATA, unpacker.decompress(source.file().read(_LOOKED_INTO), 8)):
                return _KINDS[_R_DATA]
    return None
