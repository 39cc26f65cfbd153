"""Small codes in every form that `load` reads."""

import base64
import io
import json

import numpy as np
import scipy.io
import scipy.sparse

import cotengra_sst as sst

FIVE, STEANE = sst.StabilizerCode(sst.legos.CODE_513), sst.StabilizerCode(sst.legos.STEANE)
SURFACE = sst.codes.surface(3)
ROWS, XZ = list(FIVE.stabilizers), FIVE.matrix.astype(int)
HX, HZ = SURFACE.matrix[:6, :13].astype(int), SURFACE.matrix[6:, 13:].astype(int)


def lines(rows, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def written(write, *args, **kwargs):
    file = io.BytesIO()
    write(file, *args, **kwargs)
    return file.getvalue()


def sparse(between):
    return [between.join(f"{p}{q}" for q, p in enumerate(row) if p != "I") for row in ROWS]


def alist(matrix, padded):
    sides = [[(1 + np.flatnonzero(line)).tolist() for line in side] for side in (matrix.T, matrix)]
    widths = [max(map(len, side)) for side in sides]
    lists = [
        entry + [0] * padded * (w - len(entry))
        for side, w in zip(sides, widths, strict=True)
        for entry in side
    ]
    return lines([map(len, sides), widths, *(map(len, side) for side in sides), *lists])


def matrix_market(matrix, **options):
    return written(scipy.io.mmwrite, scipy.sparse.coo_array(matrix), **options).decode()


def canvas(piece, leg):
    """The five-qubit code, as the perfect tensor closed by an identity stopper."""
    matrices = [sst.StabilizerCode(sst.legos.CODE_604).matrix.tolist(), [[0, 0]]]
    pieces = [
        {piece: str(i), "x": 10 * i, "y": 0, "parity_check_matrix": m}
        for i, m in enumerate(matrices)
    ]
    ends = {"from": {"legoId": "0", leg: 5}, "to": {"legoId": "1", leg: 0}}
    return json.dumps({"pieces": pieces, "connections": [ends]})


BARRED = "".join(f"[{lines([row[:5]]).strip()}|{lines([row[5:]]).strip()}]\n" for row in XZ)
PAGE = f"""Construction of a [[5,1,3]] quantum code:
[1]: [[5, 1, 3]] quantum code over GF(2^2)

  stabilizer matrix:

{BARRED}
last modified: 2005-06-30
"""
GF4 = [[{"I": "0", "X": "w", "Z": "w^2", "Y": "1"}[p] for p in row] for row in ROWS]
#: Written by the JavaScript package lz-string 1.5, from the lists that a share link holds.
LINK = (
    "NoIgZglgbgpgBISeAQBpigC4DYUgIwoAZkiQAHAYwFsB9AlYAVgF0nUQBndAe1NJgCdqEHACYUATiIkKNfC1Sh8yBs"
    "hBji8gOyoAHASKZ9yXMQ0KyVWvWAmpx03ZO2HrYEWfuHppy9TOPXo72BK6eYd6Bwa4+McGRUqHxEbFOLK4WstYJaUx"
    "AA"
)

#: Each is text, and stays right under a title, comments, empty lines and any encoding.
FIVE_AS_TEXT = {
    "Paulis": lines(ROWS, ""),
    "underscores and signs": lines(["-" + row.replace("I", "_") for row in ROWS], ""),
    "dots and lower case": lines(ROWS, "").lower().replace("i", "."),
    "spaced letters": lines(["+" + row for row in ROWS]),
    "a letter a cell": lines(ROWS, ";"),
    "commas": ", ".join(ROWS),
    "spaces": " ".join(ROWS),
    "Python list": f"stabilizers = {ROWS}",
    "JSON list": json.dumps(ROWS, indent=1),
    "stim's repr": "[" + ", ".join(f'stim.PauliString("+{row}")' for row in ROWS) + "]",
    "labels": lines([[f"S{i}:", row] for i, row in enumerate(ROWS)]),
    "a column with an index": ",stabilizer\n" + lines(enumerate(ROWS), ","),
    "a named column": "stabilizer;note\n" + lines([[row, "a check"] for row in ROWS], ";"),
    "in Markdown": "```text\n" + lines(ROWS, "") + "```",
    "X0*Z3": lines(sparse("*"), ""),
    "X0Z3": lines(sparse(""), ""),
    "X0 Z3": str(sparse(" ")),
    "bits": lines(XZ),
    "unspaced": lines(XZ, ""),
    "unspaced with a bar": lines([[*row[:5], "|", *row[5:]] for row in XZ], ""),
    "n, k, d": "5,1,3\n" + lines(XZ, ""),
    "rows and columns": "4 10\n" + lines(XZ),
    "bar and brackets": BARRED,
    "printed": np.array2string(XZ.astype(float), max_line_width=20),
    "repr": repr(XZ.astype(np.uint8)),
    "nested list": str(XZ.tolist()),
    "MATLAB": "H = [" + lines(XZ).replace("\n", ";\n") + "];",
    "savetxt": written(np.savetxt, XZ).decode(),
    "tabs": lines(XZ, "\t"),
    "decimal commas": lines(XZ, ",0;").replace("\n", ",0\n"),
    "quoted booleans": lines([[f'"{bool(bit)}"'.upper() for bit in row] for row in XZ], ","),
    "header": lines([[f"c{i}" for i in range(10)], *XZ], ","),
    "pandas": lines([["", *range(10)], *([i, *row] for i, row in enumerate(XZ))], ","),
    "named columns": lines(
        [[f"{p}{q}" for q in range(5) for p in "XZ"], *XZ[:, [0, 5, 1, 6, 2, 7, 3, 8, 4, 9]]], ","
    ),
    "additive": "# additive\n" + lines(GF4),
    "Magma": "[5, 2, 4] Linear Code over GF(2^2)\nGenerator matrix:\n"
    + lines([["[", *row, "]"] for row in GF4[:2]]),
    "pasted page": PAGE,
    "saved page": f"<HTML><BODY><PRE>{PAGE}</PRE></BODY></HTML>",
    "alist": alist(XZ, padded=True),
    "MatrixMarket": matrix_market(-XZ, comment=" Field: GF(2)"),
    "pattern": matrix_market(XZ, field="pattern"),
    "complex": matrix_market(3 * XZ[:, :5] + 1j * XZ[:, 5:]),
    "dense MatrixMarket": written(scipy.io.mmwrite, XZ).decode(),
    "record": json.dumps({"n": 5, "k": 1, "H": " ".join(ROWS), "L": "XXXXX ZZZZZ"}, indent=1),
    "record of a matrix": json.dumps([{"stabilizers": XZ.tolist()}]),
    "canvas": canvas("instance_id", "leg_index"),
    "link": f"https://example.org/#state={LINK}",
    "older link": "/#state=" + base64.b64encode(canvas("instanceId", "legIndex").encode()).decode(),
}
SURFACE_AS_TEXT = {
    "two blocks": f"{lines(HX)}\n{lines(HZ)}",
    "two arrays": f"{HX}\n{HZ}",
    "labelled": f"Hz:\n{lines(HZ, ',')}Hx:\n{lines(HX, ',')}",
    "assigned": f"hx = {HX.tolist()}\nhz = np.array({HZ.tolist()})",
    "Hx and Hz": json.dumps({"Hx": HX.tolist(), "Hz": HZ.tolist()}),
    "supports": json.dumps(
        {
            "n": 13,
            "checks": {
                p: [np.flatnonzero(r).tolist() for r in h] for p, h in (("X", HX), ("Z", HZ))
            },
        }
    ),
}
TEXTS = {
    name: (text, code)
    for texts, code in ((FIVE_AS_TEXT, FIVE), (SURFACE_AS_TEXT, SURFACE))
    for name, text in texts.items()
}
BINARIES = {
    "npy": (written(np.save, XZ), FIVE),
    "npy of strings": (written(np.save, ROWS), FIVE),
    "npz": (written(np.savez, XZ), FIVE),
    "npz pair": (written(np.savez_compressed, hx=HX, hz=HZ, Lx=np.array([None]), n=13), SURFACE),
    "scipy npz": (written(scipy.sparse.save_npz, scipy.sparse.csr_array(XZ)), FIVE),
}
#: Ways to write each half of a CSS pair.
HALVES = {
    "text": lambda h: lines(h).encode(),
    "npy": lambda h: written(np.save, h.astype(bool)),
    "scipy npz": lambda h: written(scipy.sparse.save_npz, scipy.sparse.coo_array(h)),
    "MatrixMarket": lambda h: matrix_market(h).encode(),
    "alist": lambda h: alist(h, padded=True).encode(),
    "alist, rows first": lambda h: alist(h.T, padded=False).encode(),
}
