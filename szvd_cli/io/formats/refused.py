"""Files that are known only to be refused by what they are."""

import re

from ...errors import SzvdError
from ..source import Source
from ..table.lines import marked_encoding

_AS_TEXT = "Export it as text or .csv"
_UNPACK = "Unpack it, and give the folder or the files"
_KINDS = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file. Save it as .xlsx or .csv",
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
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]": "an RData or RDS file. In R, save it with write.csv",
    rb"Spectral (Data|Exte) File": f"a Thermo OMNIC file (SPA or SPG). {_AS_TEXT}, or as SPC",
    rb"PEPE2D": f"a PerkinElmer SP file. {_AS_TEXT}, or as SPC",
    rb"WDF1": f"a Renishaw WDF file. {_AS_TEXT}, or as SPC",
    rb"\s*(\$\$[^\n]*\n\s*)*##(?i:TITLE|JCAMP-?DX) ?=": f"a JCAMP-DX file. {_AS_TEXT}, or as SPC",
    rb"0 {7}.{160}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d": f"an EDF recording. {_AS_TEXT}",
    rb"PAR1": "a Parquet file. Export it as .csv or .npz",
    rb"ARROW1": "a Feather file. Export it as .csv or .npz",
    rb"SQLite format 3": "an SQLite database. Export the table as .csv",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened. Save it with numpy.savez",
    rb"(\xef\xbb\xbf)?\s*(\{\s*\"|\[\s*[{\[])": "JSON. Write each series as a table, in .csv",
    rb"%PDF": "a PDF. Export the table as .csv",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture. Give the numbers behind it, as text or .csv",
}
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1e]")


def refuse_if_not_text(source: Source, readable: str) -> None:
    for mark, what in _KINDS.items():
        if re.match(mark, source.head, re.DOTALL):
            raise SzvdError(f"{source.name}: is {what}.")
    n_controls = len(_CONTROL.findall(source.head))
    is_binary = b"\0" in source.head or n_controls > max(2, len(source.head) / 50)
    if is_binary and not source.encoding and not marked_encoding(source.head):
        raise SzvdError(f"{source.name}: holds binary data of an unknown kind. Give {readable}.")
