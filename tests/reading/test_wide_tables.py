"""Tables as people write them read back the same, and damaged ones fail clearly."""

import csv
import gzip
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from szvd_cli import SzvdError, labels
from szvd_cli.data.axis import Axis
from szvd_cli.data.conform import conform
from szvd_cli.data.schema import Schema
from szvd_cli.load import load
from szvd_cli.reading.options import ReadOptions
from szvd_cli.reading.text import chunks
from szvd_cli.reading.text.lines import line_blocks

from ..synthetic import labelled, planted, text, write

X, Y = planted(9, 12, width=1)
WORDS = [["Banana", "Café doux", "None"][c] for c in Y]
AXIS = [str(1800 - 12.5 * j) for j in range(12)]
IDS = [f"S{i}" for i in range(9)]
PLAIN = labelled(X, WORDS)


def read(content, **options):
    Path("d").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load("d", ReadOptions(**options))


def assert_is_the_table(dataset, wanted=WORDS):
    assert np.array_equal(dataset.X[:, 0], X)
    assert dataset.labels == list(map(str, wanted))


label_sets = st.sampled_from(
    [
        ["1", "2", "3"],
        ["-1", "1", "0"],
        ["NA", "EU", "None"],
        ["a b", "c,d", 'e"f;'],
        ["é", "ü", "?!"],
    ]
)


@given(
    seed=st.integers(0, 999),
    classes=label_sets,
    separator=st.sampled_from("\t,; "),
    commas=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([None, AXIS, [f"t{j}" for j in range(12)], [f"{a} nm" for a in AXIS]]),
    label_last=st.booleans(),
    extras=st.sets(
        st.sampled_from(
            ["ids", "quotes", "title", "comment", "blank", "trailing", "gzip", "flip", "minus"]
        )
    ),
)
def test_any_form_reads_back_the_same(
    seed, classes, separator, commas, encoding, ending, header, label_last, extras
):
    values, y = planted(9, 12, width=1, seed=seed)
    minus = "−" if "minus" in extras and encoding != "cp1252" else "-"
    cells = [
        [f"{v:.4f}".replace(".", ".,"[commas]).replace("-", minus) for v in row] for row in values
    ]
    rows = [[*row, classes[c]] if label_last else [classes[c], *row] for row, c in zip(cells, y)]
    if header:
        rows.insert(0, [*header, "Class"] if label_last else ["Class", *header])
    if "ids" in extras:
        rows = [[name, *row] for name, row in zip(["sample"] * bool(header) + IDS, rows)]
    if "flip" in extras:
        rows = [list(column) for column in zip(*rows)]
    if "trailing" in extras and separator != " ":
        rows = [[*row, ""] for row in rows]
    if "blank" in extras:
        rows.insert(3, [""] * len(rows[0]) if separator != " " else [])
    buffer = io.StringIO()
    buffer.write(f"Messreihe März{ending}" * ("title" in extras))
    buffer.write(f"# taken 3, 4 or 5 times{ending}" * ("comment" in extras))
    quoting = csv.QUOTE_ALL if "quotes" in extras else csv.QUOTE_MINIMAL
    csv.writer(buffer, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    content = buffer.getvalue().encode(encoding)

    dataset = read(
        gzip.compress(content) if "gzip" in extras else content, transpose="flip" in extras
    )
    assert np.array_equal(dataset.X[:, 0], values)
    assert dataset.labels == [classes[c] for c in y]
    assert list(dataset.axis.headings) == (header or [])
    assert dataset.ids == (IDS if "ids" in extras else None)


SAMPLES = [
    text(PLAIN),
    text([["id", *AXIS, "class"], *([i, *r[1:], r[0]] for i, r in zip(IDS, PLAIN))], ","),
    "@problemName a\n@timeStamps true\n@classLabel true a b\n@data\n"
    + "(0,1),(1,2):a\n(0,3),(1,4):b\n" * 2,
    "@univariate false\n@equalLength false\n@classLabel true a b\n@data\n"
    + "1,2:3,4:a\n5:6,?:b\n" * 2,
    "@relation r\n@attribute a real\n@attribute c {x,'y z'}\n@data\n"
    + "1.5,x\n{0 2, 1 'y z'}\n" * 2,
    "@relation r\n@attribute r relational\n@attribute a real\n"
    "@end r\n@attribute c {x,y}\n@data\n'1\\n2',x\n'3\\n4',y\n",
]
damage = st.tuples(
    st.floats(0, 1),
    st.sampled_from([0, 0, 1, 5, 60, 9999]),
    st.binary(max_size=2)
    | st.sampled_from([*(c.encode() for c in "\n\t,;:\"'#@{}()? "), b"1e999", b"\n\n1\n"]),
)


@pytest.mark.slow
@given(st.sampled_from(SAMPLES), st.lists(damage, min_size=1, max_size=4), st.booleans())
@example("", [(0, 0, b"")], False)
def test_damaged_text_gives_a_result_or_a_clear_error(szvd_any, sample, damages, transpose):
    content = sample.encode()
    for where, cut, inserted in damages:
        at = int(where * len(content))
        content = content[:at] + inserted + content[at + cut :]
    Path("d").write_bytes(content)
    for command in ("fit d -o new.npz --folds 2", "predict model.npz d"):
        result = szvd_any(command + " --transpose" * transpose)
        assert result.exit_code == 0 or "Error: " in result.stderr


@pytest.fixture
def szvd_any(szvd):
    szvd("fit", write("good.tsv", PLAIN))
    return lambda line: szvd(line, status=None)


@pytest.mark.parametrize("size", [1, 2, 3, 7, 64])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_the_size_of_a_read_does_not_matter(monkeypatch, size, encoding):
    monkeypatch.setattr(chunks, "CHUNK", size)
    content = text(PLAIN).replace("\n", "\r\n").encode(encoding)
    assert_is_the_table(read(content))
    assert_is_the_table(read(gzip.compress(content[:100]) + gzip.compress(content[100:])))
    with pytest.raises(SzvdError, match="line 10: 2 cells"):
        read(content + "a\t1".encode(encoding.replace("16", "16-le")))


def _frame(columns=None, where=0, label="label"):
    frame = pd.DataFrame(X, columns=columns)
    frame.insert(where, label, WORDS)
    return frame


def _r_rows(corner):
    names = [f'"V{j}"' for j in range(1, 14)]
    return [corner + names, *([f'"{i}"', f'"{r[0]}"', *r[1:]] for i, r in enumerate(PLAIN, 1))]


WRITTEN_BY = {
    "pandas": _frame().to_csv(),
    "pandas, label last and oddly named": _frame(AXIS, 12, "Fruit").to_csv(),
    "pandas, label in the middle": _frame(AXIS, 5, "Fruit").to_csv(index=False),
    "pandas, no header": _frame().to_csv(header=False),
    "pandas, saved twice": _frame().rename_axis("Unnamed: 0").reset_index().to_csv(),
    "pandas, no corner": _frame(AXIS).set_index("label").to_csv(index_label=False),
    "R write.csv": text(_r_rows(['""']), ","),
    "R write.csv2": text(_r_rows(['""']), ";").replace(".", ","),
    "R write.table": text(_r_rows([]), " "),
    "Excel, with a hint and a padded title": "sep=;\nRun 7;;;;;;;;;;;;\n" + text(PLAIN, ";"),
    "a header in a comment": "# label," + text([AXIS, *PLAIN], ","),
    "two files joined": text([["class", *AXIS], *PLAIN[:4], ["\ufeffclass", *AXIS], *PLAIN[4:]]),
    "a row of units": text([["class", *AXIS], ["", *["mV"] * 12], *PLAIN]),
    "a line break in a name": text([['"the\nclass"', *AXIS], *PLAIN], ","),
    "spaces after commas": text(PLAIN, ", "),
    "some trailing separators": text([row + [""] * (i % 3) for i, row in enumerate(PLAIN)], ","),
    "serial numbers": text([[1003 + 7 * i % 11, *row] for i, row in enumerate(PLAIN)]),
    "ids that look like comments": text([[f"#{i}", *row] for i, row in enumerate(PLAIN)]),
    "a note among wavenumbers": text(
        [["class", "Age", *AXIS], *([r[0], 30.5 + i, *r[1:]] for i, r in enumerate(PLAIN))]
    ),
}


@pytest.mark.parametrize("writer", WRITTEN_BY)
def test_what_programs_write(writer):
    assert_is_the_table(read(WRITTEN_BY[writer]))


def test_whole_numbers_throughout():
    counts = np.random.default_rng(0).integers(0, 500, (12, 10))
    y = np.arange(12) % 2
    for rows in (labelled(counts, y), np.c_[counts, y], np.c_[np.arange(12), y, counts]):
        dataset = read(text(rows))
        assert np.array_equal(dataset.X[:, 0], counts)
        assert dataset.labels == list(map(str, y))
    with pytest.raises(SzvdError, match="--label-column"):
        read(text(counts))


def test_rising_series_are_not_taken_for_a_header():
    curves = np.abs(X).cumsum(axis=1)
    assert np.array_equal(read(text(labelled(curves, Y))).X[:, 0], curves)


@pytest.mark.parametrize(
    ("rows", "option", "settled"),
    [
        (
            [[*row, i % 2] for i, row in enumerate(PLAIN)],
            "--label-column",
            {"label_column": "1", "ignore_columns": "last"},
        ),
        (
            [[f"b{i % 2}", *row] for i, row in enumerate(PLAIN)],
            "--label-column",
            {"label_column": "2"},
        ),
        (
            [["id", *IDS], ["class", *WORDS], *([a, *c] for a, c in zip(AXIS, X.T))],
            "--transpose",
            {"transpose": True},
        ),
        (
            [["nm", *WORDS], *([a, *c] for a, c in zip(AXIS, X.T))],
            "--transpose",
            {"transpose": True},
        ),
        ([["Banana", *np.arange(1, 13) ** 2 / 40], *PLAIN], "--header", {"header": True}),
    ],
)
def test_an_ambiguous_layout_names_the_option_that_settles_it(rows, option, settled):
    with pytest.raises(SzvdError, match=option):
        read(text(rows))
    assert_is_the_table(read(text(rows), **settled))


def test_measurements_are_not_taken_for_labels():
    for rows in (X, labelled(X, IDS), labelled(X, range(400, 418, 2))):
        with pytest.raises(SzvdError, match="--labels FILE"):
            read(text(rows))


@pytest.mark.parametrize("names", [range(9), range(9, 0, -1), "abcdefghi"])
def test_one_series_a_class(names):
    assert_is_the_table(read(text(labelled(X, names))), names)


def test_labels_that_all_look_like_gaps():
    gaps = [["none", "-", "Na"][c] for c in Y]
    assert_is_the_table(read(text(labelled(X, gaps))), gaps)


def test_a_code_kept_as_a_point_is_announced():
    dataset = read(text([[*row, i % 2] for i, row in enumerate(PLAIN)]), label_column="1")
    assert "--ignore-columns 14" in str(dataset.notices[0])


def test_thousands_are_read_only_when_the_mark_is_known():
    doubtful = "a\t1,234\t2,500\nb\t3,000\t1,100\n" * 2
    with pytest.raises(SzvdError, match="--decimal"):
        read(doubtful)
    assert read(doubtful, decimal="comma").X[0, 0].tolist() == [1.234, 2.5]
    assert read(doubtful, decimal="point").X[0, 0].tolist() == [1234, 2500]
    assert read("a;1.234,5;0,5\nb;2 000,5;1,5\n" * 2).X[:2, 0, 0].tolist() == [1234.5, 2000.5]
    with pytest.raises(SzvdError, match=r"line 2, column 2: '1.234' may be"):
        read("a;0,25;0,5\nb;1.234;1,5\na;0,1;0,2\nb;0,3;0,4\n")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("0.3x1", "not a number"),
        ("inf", "infinite"),
        ("1e200", "limit"),
        ("1_0", "not a number"),
        ("#DIV/0!", "not a number"),
    ],
)
@pytest.mark.parametrize("row", [0, 4, 8])
def test_a_bad_cell_is_located(cell, message, row):
    rows = labelled(X, Y)
    rows[row][7] = cell
    with pytest.raises(SzvdError, match=f"d, line {row + 2}, column 8: '{cell}' .*{message}"):
        read("# comment\n" + text(rows))


@pytest.mark.parametrize("row", [0, 4, 8])
@pytest.mark.parametrize("cells", [4, 12])
@pytest.mark.parametrize("trailing", [[], [""]])
def test_a_short_row_is_an_error(row, cells, trailing):
    rows = [r[:cells] + trailing if i == row else r + trailing for i, r in enumerate(PLAIN)]
    with pytest.raises(SzvdError, match=f"line {row + 1}: {cells} cells, where .* have 13"):
        read(text(rows, ","))


def test_an_empty_label_or_series_is_an_error():
    with pytest.raises(SzvdError, match=r"line 10: the label"):
        read(text([*PLAIN, ["", *X[0]]]))
    with pytest.raises(SzvdError, match=r"line 10: .*only missing values"):
        read(text([*PLAIN, ["NA", *["NaN"] * 12]]))


def test_a_series_that_is_commented_out_is_announced():
    dataset = read("#" + text(labelled(X[:1], [0])) + text(labelled(X, Y)))
    assert_is_the_table(dataset, Y)
    assert "line 1 looks like a series" in str(dataset.notices[0])


def test_code_pages():
    russian = [["кофе", "чай", "сок"][c] for c in Y]
    content = text(labelled(X, russian)).encode("cp1251")
    assert "--encoding" in str(read(content).notices[0])
    assert_is_the_table(read(content, encoding="cp1251"), russian)


def test_damaged_utf8_is_not_taken_for_a_code_page():
    with pytest.raises(SzvdError, match="byte 2: this is not UTF-8"):
        read(b"B\xff" + text(PLAIN).encode())


def test_full_width_digits():
    assert_is_the_table(read(text(PLAIN).replace("0.", "０．")))


@pytest.mark.lowest
def test_workbooks():
    book = openpyxl.Workbook()
    for row in [["Run 7"], [], ["id", *map(float, AXIS), "class"]]:
        book.active.append(row)
    for name, row in zip(IDS, PLAIN):
        book.active.append([name, *row[1:], row[0]])
    book.create_sheet("Empty")
    book.save("d.xlsx")
    assert_is_the_table(load("d.xlsx"))
    book.create_sheet("Notes").append(["by hand"])
    book.save("d.xlsx")
    with pytest.raises(SzvdError, match="'Sheet' and 'Notes' with --sheet"):
        load("d.xlsx")
    assert load("d.xlsx", ReadOptions(sheet="sheet")).ids == IDS


def test_the_decimal_mark_does_not_touch_a_workbooks_true_numbers():
    book = openpyxl.Workbook()
    for label in "abab":
        book.active.append([label, 1.234, "2,500", "1.000"])
    book.save("d.xlsx")
    assert load("d.xlsx", ReadOptions(decimal="comma")).X[0, 0].tolist() == [1.234, 2.5, 1000]


LABEL_FILES = {
    "bare": text([word] for word in WORDS),
    "headed": text([word] for word in ["fruit", *WORDS]),
    "one row": text([WORDS], ","),
    "pandas": pd.Series(WORDS).to_csv(),
    "R": text([['""', '"x"'], *([f'"{i}"', f'"{w}"'] for i, w in enumerate(WORDS, 1))], ","),
    "by id": text([["id", "fruit"], *reversed(list(zip(IDS, WORDS))), ["S99", "other"]]),
}


@pytest.mark.parametrize("form", LABEL_FILES)
def test_labels_in_a_second_file(form):
    Path("y").write_text(LABEL_FILES[form], encoding="utf-8")
    assert_is_the_table(read(text(labelled(X, IDS)), labels="y"))


@pytest.mark.parametrize("wrong", [WORDS[:-1], [*WORDS, "NA"], ["label", *WORDS[1:]]])
def test_a_label_file_of_the_wrong_length_is_refused(wrong):
    with pytest.raises(SzvdError, match="has 9 series"):
        read(text(X), labels=write("y", [[label] for label in wrong]))


def test_which_labels_are_one_class():
    classes, y = labels.encode(["1", " 1.0", "1.0000000e+00", "10", "2", "007", "7", "2E3", "NA "])
    assert classes == ["1", "2", "7", "10", "007", "2E3", "NA"]
    assert y.tolist() == [0, 0, 0, 3, 1, 4, 2, 5, 6]
    assert labels.match(["banana", "2.0", "a", "A", "b"], ["Banana", "2", "A", "a"]).tolist() == [
        0,
        1,
        3,
        2,
        -1,
    ]
    assert "same number" in str(labels.spelling_notices(["1.5", "1.50"])[0])


def with_axis(titles, delimiter=",", decimal="."):
    rows = [[f"{value:.4f}".replace(".", decimal) for value in row] for row in X]
    table = io.StringIO()
    writer = csv.writer(table, delimiter=delimiter)
    writer.writerows([["class", *titles], *([word, *row] for word, row in zip(WORDS, rows))])
    return table.getvalue()


@pytest.mark.parametrize(
    ("first", "form", "delimiter", "decimal", "scale"),
    [
        (980, "{:,}", ",", ".", 1),
        (1400, "{:,}", ",", ".", 1),
        (1400, "{:,}", "\t", ".", 1),
        (1400, "{:,} nm", ",", ".", 1),
        (980, "{:,}", ";", ",", 1),  # only the order of the axis shows it
        (1400, "{:,}", ";", ",", 1e-3),
    ],
)
def test_commas_in_an_axis_are_thousands_only_where_that_shows(
    first, form, delimiter, decimal, scale
):
    axis = first + 4 * np.arange(12)
    dataset = read(with_axis(map(form.format, axis), delimiter, decimal), header=True)
    np.testing.assert_allclose(Axis.headed(dataset.axis.headings).values, scale * axis)


@pytest.mark.parametrize(
    ("first", "options", "scale"), [(980, {}, 1), (1400, {}, 1e-3), (1400, {"decimal": "comma"}, 1)]
)
def test_points_in_an_axis_are_thousands_only_where_that_shows(first, options, scale):
    axis = first + 4 * np.arange(12)
    titles = [f"{value:,}".replace(",", ".") for value in axis]
    dataset = read(with_axis(titles, ";", ","), header=True, **options)
    np.testing.assert_allclose(Axis.headed(dataset.axis.headings).values, scale * axis)


def test_a_name_that_proves_a_decimal_comma_settles_the_others():
    axis = 0.98 + 0.004 * np.arange(12)
    dataset = read(with_axis(f"{value:.3f}".replace(".", ",") for value in axis))
    np.testing.assert_allclose(Axis.headed(dataset.axis.headings).values, axis)


@pytest.mark.parametrize("form", ["{:,}", "{}"])
def test_a_model_knows_its_points_with_or_without_thousands_marks(form):
    axis = 1400 + 4 * np.arange(12)
    Path("d").write_text(with_axis(map("{:,}".format, axis)), encoding="utf-8")
    schema = Schema(1, 12, Axis.headed(list(map(form.format, axis))), sorted(set(WORDS)))
    np.testing.assert_allclose(conform(load("d", schema=schema), schema).X[:, 0], X, atol=1e-4)


@pytest.mark.lowest
@given(
    st.lists(
        st.sampled_from(["µm", "°C", "Café", "€", "–", "oak", "cm⁻¹", "дуб", "橡木"]), min_size=1
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
)
def test_short_tables_keep_their_words_in_every_encoding(words, encoding):
    lines = [f"{word},{i / 7:.3f},{-i / 3:.3f}" for i, word in enumerate(words * 3)]
    content = "\n".join(lines).encode(encoding, "replace")
    (block, *more) = line_blocks(iter([content]), "d", None, [])
    found = [text for _, text in [*block, *(line for own in more for line in own)]]
    assert found == content.decode(encoding).split("\n")
