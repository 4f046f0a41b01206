"""Writers of instruments' formats, from their descriptions."""

import struct

import numpy as np

from .spectrum_writers import AXIS


def spc(values, quantity=2, flags=0, exponents=(-128, -128), axes=None, axis_code=1):
    """With an exponent other than −128, the values are whole numbers."""
    rows = np.atleast_2d(values)
    count = 0 if axes else rows.shape[1]
    fields = flags, b"K", 0, exponents[0], count, AXIS[0], AXIS[-1], len(rows), axis_code, quantity
    content = struct.pack("<BcBbIddIBB", *fields).ljust(512, b"\0")
    kind = "<f4" if -128 in exponents else "<i2" if flags & 1 else "<i4"
    for i, row in enumerate(rows):
        content += struct.pack("<BbHf8xI12x", 0, exponents[1], i, -i, len(row))
        content += (axes[i].astype("<f4").tobytes() if axes else b"") + row.astype(kind).tobytes()
    return content


def opus(values, code=0x100F, others=()):
    """A single beam, the result and any others, each with a block that describes it."""

    def described(y):
        numbers = {"FXV": AXIS[0], "LXV": AXIS[-1], "CSF": 1, "MXY": y.max(), "MNY": y.min()}
        entries = [
            (b"DPF", 0, struct.pack("<i", 1)),
            (b"NPT", 0, struct.pack("<i", len(y))),
            *((name.encode(), 1, struct.pack("<d", value)) for name, value in numbers.items()),
            (b"DXU", 3, b"WN\0\0"),
            (b"END", 0, b""),
        ]
        return b"".join(struct.pack("<4shh", n, kind, len(v) // 2) + v for n, kind, v in entries)

    blocks = []
    for own, y in ((0x407, 9 * values), (code, values), *others):
        blocks += [(own, y.astype("<f4").tobytes()), (own | 0x10, described(y.astype("<f4")))]
    start = 24 + 12 * 10
    directory = struct.pack("<3i", 0x3400, 30, 24)
    for own, content in blocks:
        directory += struct.pack("<3i", own, len(content) // 4, start)
        start += len(content)
    head = b"\n\n\xfe\xfe" + struct.pack("<d3i", 920622, 24, 10, len(blocks) + 1)
    return head + directory.ljust(120, b"\0") + b"".join(content for _, content in blocks)


def omnic(values, quantity=17):
    blocks = []
    for i, row in enumerate(np.atleast_2d(values)):
        description = struct.pack("<4I2f", 3, len(row), 1, quantity, AXIS[0], AXIS[-1])
        blocks += [(2, description), (107, b"s%d" % i + bytes(9)), (3, row.astype("<f4").tobytes())]
    content = b"Spectral Data File\r\n".ljust(294, b"\0") + struct.pack("<H8x", len(blocks))
    start = 304 + 16 * len(blocks)
    for kind, block in blocks:
        content += struct.pack("<BxII6x", kind, start, len(block))
        start += len(block)
    return content + b"".join(block for _, block in blocks)


def wire(values, n_unmeasured=0):
    rows = np.atleast_2d(values)
    counts = struct.pack("<IQQ3I", len(AXIS), len(rows) + n_unmeasured, len(rows), 1, 1, len(AXIS))
    blocks = {
        b"WDF1": ((bytes(44) + counts).ljust(136, b"\0") + b"\6").ljust(496, b"\0"),
        b"DATA": np.pad(rows, ((0, n_unmeasured), (0, 0))).astype("<f4").tobytes(),
        b"XLST": struct.pack("<II", 1, 1) + AXIS.astype("<f4").tobytes(),
    }
    return b"".join(struct.pack("<4s4xQ", name, 16 + len(b)) + b for name, b in blocks.items())


def jcamp(values, table=None, form="XYDATA=(X++(Y..Y))", quantity="ABSORBANCE", title="oak"):
    """Whole numbers of ten-thousandths, packed by their signs unless the table is given."""
    stored = np.rint(np.asarray(values) * 1e4).astype(int)
    packed = (f"0{''.join(f'{y:+}' for y in stored[i : i + 6])}" for i in range(0, len(stored), 6))
    records = {
        "TITLE": title,
        "JCAMP-DX": "4.24 $$ a comment",
        "XUNITS": "1/CM",
        "YUNITS": quantity,
        "FIRSTX": AXIS[0],
        "LASTX": AXIS[-1],
        "YFACTOR": 1e-4,
        "N POINTS": len(stored),
        "FIRSTY": values[0],
    }
    lines = [f"##{label}= {text}" for label, text in records.items()]
    return "\r\n".join([*lines, f"##{form}", *(table or packed), "##END=", ""]).encode()
