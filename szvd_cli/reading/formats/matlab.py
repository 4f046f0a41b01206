"""MATLAB's .mat files. The options that name columns name variables in them."""

from ...errors import SzvdError
from ..text.matlab_file import MatlabFile, as_labels, is_vector, is_version_4, with_sizes
from ..text.source import Source
from .base import Format


class Matlab(Format):
    """MATLAB's, of versions 4 to 7."""

    name = "MATLAB"
    options = frozenset(
        {"sheet", "label_column", "id_column", "group_column", "axis_column", "transpose"}
    )

    def recognises(self, source: Source) -> bool:
        return (
            source.head[124:128] in (b"\0\1IM", b"\1\0MI")
            or source.head.startswith(b"MATLAB 5.0")
            or is_version_4(source.head)
        )

    def read(self, source: Source) -> MatlabFile:
        return MatlabFile.of(source)

    def sheet_titles(self, source: Source) -> list[str]:
        return list(MatlabFile.of(source).contents().variables) or super().sheet_titles(source)

    def label_rows(self, source: Source) -> list[list[str]]:
        variables = MatlabFile.of(source).contents().variables
        vectors = [value for value in variables.values() if is_vector(value)]
        if len(vectors) != 1:
            raise SzvdError(f"{source.name}: holds {with_sizes(variables)}. Save the labels alone.")
        return [[label] for label in as_labels(vectors[0], source.name)]
