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
DIGITS = [["IXYZ".index(p) for p in row] for row in ROWS]
MAGMA = "[[5, 1, 3]] Quantum code over GF(2^2), stabilised by:\n"


def gf4_alist(paired):
    """The five-qubit code, with the values after the lists or each after its position."""
    values = np.array([["IYXZ".index(p) for p in row] for row in ROWS])
    head = alist(values > 0, padded=False).splitlines(keepends=True)
    if not paired:
        return "".join(head) + lines(line[line > 0] for side in (values, values.T) for line in side)
    entries = [
        [number for i in np.flatnonzero(line) for number in (i + 1, line[i])]
        for side in (values.T, values)
        for line in side
    ]
    return "5 4 4\n" + "".join(head[1:4]) + lines(entries)


def csr(matrix):
    rows = scipy.sparse.csr_array(matrix)
    return {"indices": rows.indices.tolist(), "indptr": rows.indptr.tolist(), "shape": rows.shape}


def latex(rows, columns):
    body = "".join(" & ".join(map(str, row)) + " \\\\\n" for row in rows)
    return f"\\left(\\begin{{array}}{{{columns}}}\n{body}\\end{{array}}\\right)\n"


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
    "Magma's quantum code": MAGMA + lines([["[", *row, "]"] for row in GF4]),
    "Magma's session": "> F<w> := GF(4);\n> Q := QECC(F, 5, 1);\n> Q;\n"
    + MAGMA
    + lines([["[", *row[:3], "\n   ", *row[3:], "]"] for row in GF4[:2]])
    + "> quit;\n",
    "qldpc's print": f"FiveQubitCode on 5 qubits, with parity check matrix\n{XZ}",
    "LaTeX Paulis": latex(ROWS, "ccccc"),
    "LaTeX bits": "H = " + latex(XZ, "ccccc|ccccc"),
    "LaTeX names": latex(
        [*([f"g_{{{i}}}", *row] for i, row in enumerate(ROWS)), [r"\hline \bar{Z}", *"ZZZZZ"]],
        "c|ccccc",
    ),
    "LaTeX products": "\\begin{align}\n"
    + "".join(f"S_{i} &= " + r" \otimes ".join(row) + ", \\\\\n" for i, row in enumerate(ROWS))
    + "\\end{align}\n",
    "a column of notes": lines(
        [[*(f"{p}{q}" for p in "xz" for q in range(5)), "note"]]
        + [[*row, '"seen, twice"' * (i % 2)] for i, row in enumerate(XZ)],
        ",",
    ),
    "GF(4) alist": gf4_alist(paired=False),
    "GF(4) alist in pairs": gf4_alist(paired=True),
    "unsigned": matrix_market(XZ).replace("integer", "unsigned-integer"),
    "a comment with ring:": matrix_market(XZ, comment=" ordering: none\n string: 3"),
    "a record under a key": json.dumps({"7": {"n": 5, "stabilizers": ROWS}}),
    "qiskit-qec": json.dumps(
        {"is_subsystem": 1, "n": 5, "k": 1, "isotropic_generators": sparse(""), "gauge_ops": []}
    ),
    "PlanqTN's legos": canvas("instance_id", "leg_index").replace("pieces", "legos"),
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
    "qldpc's print of a pair": f"SurfaceCode on 13 qubits\nX-type parity checks:\n{HX}\n"
    f"Z-type parity checks:\n{HZ}",
    "CSR": json.dumps({"x_stabilizer_matrix": csr(HX), "z_stabilizer_matrix": csr(HZ)}),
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
    "mat": (written(scipy.io.savemat, {"anything": XZ}), FIVE),
    "mat pair": (written(scipy.io.savemat, {"Hx": HX, "Hz": HZ, "n": 13, "Lx": HX}), SURFACE),
    "mat struct": (written(scipy.io.savemat, {"code": {"hx": HX, "hz": HZ}}), SURFACE),
    "npz": (written(np.savez, XZ), FIVE),
    "npz pair": (written(np.savez_compressed, hx=HX, hz=HZ, Lx=np.array([None]), n=13), SURFACE),
    "scipy npz": (written(scipy.sparse.save_npz, scipy.sparse.csr_array(XZ)), FIVE),
}
#: Ways to write each half of a CSS pair.
HALVES = {
    "text": lambda h: lines(h).encode(),
    "mat": lambda h: written(
        scipy.io.savemat, {"H": scipy.sparse.csc_array(1.0 * h)}, do_compression=True
    ),
    "npy": lambda h: written(np.save, h.astype(bool)),
    "scipy npz": lambda h: written(scipy.sparse.save_npz, scipy.sparse.coo_array(h)),
    "MatrixMarket": lambda h: matrix_market(h).encode(),
    "alist": lambda h: alist(h, padded=True).encode(),
    "alist, rows first": lambda h: alist(h.T, padded=False).encode(),
}
