"""The formats that can be read, and those that are known only to be refused."""

from ...errors import SzvdError
from ..source import Source
from .arff import Arff
from .base import Format
from .delimited import Delimited
from .excel import Workbook
from .numpy_files import Npy, Npz
from .ts import Ts

# The first to recognise a source reads it. Any other text is taken as delimited.
FORMATS: list[Format] = [Workbook(), Npz(), Npy(), Ts(), Arff()]
DELIMITED = Delimited()

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as .xlsx or .csv",
    b"BZh91AY": "compressed with bzip2. Decompress it, or use gzip",
    b"\xfd7zXZ": "compressed with xz. Decompress it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Decompress it, or use gzip",
    b"\x89HDF": "an HDF5 file. Export it as .csv or .npz",
    b"MATLAB 5": "a MATLAB file. Export it as .csv or .npz",
    b"PAR1": "a Parquet file. Export it as .csv or .npz",
    b"%PDF": "a PDF. Export the table as .csv",
}


def format_names() -> list[str]:
    return [one.name for one in (DELIMITED, *FORMATS)]


def format_of(source: Source) -> Format:
    """The format is told from the content, never from the file's name."""
    for candidate in FORMATS:
        if not candidate.is_text and candidate.recognises(source):
            return candidate
    for mark, what in _UNREADABLE.items():
        if source.head.startswith(mark):
            raise SzvdError(f"{source.name}: is {what}.")
    for candidate in FORMATS:
        if candidate.is_text and candidate.recognises(source):
            return candidate
    return DELIMITED
