"""What programs print for a matrix is read rightly, or refused with the cause."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsamp_lib.io.csv_files import parse_matrix
from gsamp_lib.io.variables import FileProblem

M = np.array([[1.5 + 2j, -0.25j, 30], [-4 - 12.5j, 0.5 + 1j, 0.125 - 7j], [2 + 1j, 1j, -1]])


def read(text):
    return parse_matrix(text.encode())


def savetxt(matrix, **options):
    np.savetxt(stream := io.StringIO(), matrix, **options)
    return stream.getvalue()


def spaced(z, unit="i", number=repr):
    return f"{number(z.real)} {'-' if z.imag < 0 else '+'} {number(abs(z.imag))}{unit}"


def table(matrix, entry=spaced, between="   ", end="\n"):
    return "".join(between.join(map(entry, row)) + end for row in matrix.tolist())


def blocks(matrix, headings=("  Columns 1 through 2", "  Column 3")):
    return f"{headings[0]}\n\n{table(matrix[:, :2])}\n{headings[1]}\n\n{table(matrix[:, 2:])}"


def mathematica(x):
    return repr(x).replace("e", "*^").replace("^+", "^")


ENTRIES = {
    "python": repr,
    "matlab": spaced,
    "writematrix": lambda z: f"{z.real:.17g}{z.imag:+.17g}i",
    "julia": lambda z: spaced(z, "im"),
    "julia single": lambda z: spaced(z, "im", lambda x: f"{x:.17e}".replace("e", "f")),
    "mathematica": lambda z: spaced(z, "*I", mathematica),
    "mathematica display": lambda z: spaced(z, " I", mathematica),
    "c++": lambda z: f"({z.real},{z.imag})",
    "fortran": lambda z: f"( {z.real:24.17E}, {z.imag:24.17E})".replace("E", "D"),
    "engineer": lambda z: f"{z.real}{'-' if z.imag < 0 else '+'}j{abs(z.imag)}",
    "printf": lambda z: f"{z.real}+{z.imag}j",
    "quoted": lambda z: f'"{spaced(z)}"',
}
TITLES = [
    "",
    "Y =\n\n",
    "# run 7\n",
    "Capture of 2026-01-05, lab 3\n",
    "Messung für Y\n\n",
    "12:30\n",
]
FRAME = pd.DataFrame(M)
PRINTED = {
    "savetxt": savetxt(M),
    "savetxt spaced": savetxt(M, fmt=" %.4e %+.4ej" * 3),
    "savetxt signed": savetxt(M, fmt=" %+.4f %+.4fj" * 3),
    "print": str(M),
    "print wrapped": np.array2string(M, max_line_width=30),
    "repr": repr(M),
    "repr single": "Out[3]: " + repr(M.astype("c8")),
    "list": str(M.tolist()),
    "row by row": "\n".join(map(str, M)),
    "json strings": json.dumps([[str(z) for z in row] for row in M.tolist()], indent=1),
    "pandas": FRAME.to_csv(),
    "pandas tabs": FRAME.to_csv(sep="\t"),
    "pandas no index": FRAME.to_csv(index=False),
    "pandas no header": FRAME.to_csv(header=False),
    "pandas names": pd.DataFrame(M, ["a", "b", "c"], ["p", "q", "r"]).to_csv(),
    "pandas print": FRAME.to_string(show_dimensions=True),
    "matlab": ">> Y\n\nY =\n\n" + table(M) + "\n>> ",
    "matlab tight": table(M).replace("- 12.5", "-12.5"),
    "matlab factor": "Y =\n\n   1.0e-03 *\n\n" + table(M * 1000),
    "matlab blocks": "Y =\n\n   1.0e+02 *\n\n" + blocks(M / 100),
    "octave blocks": "Y =\n\n" + blocks(M, (" Columns 1 and 2:", " Column 3:")),
    "octave save": "# name: Y\n# type: complex matrix\n# rows: 3\n" + table(M, ENTRIES["c++"], " "),
    "mat2str": "[1.5+2i 0-0.25i 30+0i;-4-12.5i 0.5+1i 0.125-7i;2+1i 0+1i -1+0i]",
    "script": "Y = [\n" + table(M, between=", ", end=";\n") + "];\n",
    "semicolon ends": table(M, between=",", end=";\n"),
    "julia": "3×3 Matrix{ComplexF64}:\n" + table(M, ENTRIES["julia"]),
    "julia show": "ComplexF64[" + table(M, ENTRIES["julia"], " ", "; ")[:-2] + "]",
    "mathematica": "{{1.5` + 2.` I, -2.5*^-1 I, 30}, {-4 - 12.5*I, 0.5 + I,\n"
    " 0.125 - 7 I}, {Complex[2, 1], I, -1}}",
    "r": "  [,1] [,2]\n[1,] 1.5+ 2.0i 0.0-0.25i\n[2,] -4.0-12.5i 0.5+1.00i\n[3,] 2+ 1i 0+1i\n"
    "  [,3]\n[1,] 30+0i\n[2,] 0.125-7i\n[3,] -1+0i\n",
    "r csv": '"","V1","V2","V3"\n"1",1.5+2i,0-0.25i,30+0i\n"2",-4-12.5i,0.5+1i,0.125-7i\n'
    '"3",2+1i,0+1i,-1+0i\n',
    "r table": '"V1" "V2" "V3"\n"1" 1.5+2i 0-0.25i 30+0i\n"2" -4-12.5i 0.5+1i 0.125-7i\n'
    '"3" 2+1i 0+1i -1+0i\n',
    "armadillo": "ARMA_MAT_TXT_FC016\n3 3\n" + table(M, ENTRIES["c++"], " "),
    "fortran unspaced": table(M, ENTRIES["fortran"], ""),
    "excel": "1,5+2i;-0,25i;30\n-4-12,5i;0,5+i;0,125-7i\n2+i;i;-1\n",
    "typed": "1.5+2i -0.25i 30\n-4-12.5i 0.5+1i 0.125-7i\n2+1i 1i -1\n",
}


@pytest.mark.parametrize("name", PRINTED)
def test_programs(name):
    np.testing.assert_allclose(read(PRINTED[name]), M, rtol=1e-15, strict=True)


def test_a_typed_imaginary_entry_stays_its_own():
    np.testing.assert_array_equal(
        read("1 -1i -1 1i\n1 1i -1 -1i"), [[1, -1j, -1, 1j], [1, 1j, -1, -1j]]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (np.array2string(np.ones((40, 40), complex)), "left out"),
        (pd.DataFrame(np.ones((40, 4), complex)).to_string(max_rows=6), "left out"),
        (table(M) + " ⋮  ⋱\n" + table(M), "left out"),
        (FRAME.to_string(line_width=30), "wrapped"),
        ("{{1, <<5>>, 2}}", "left out"),
        ("4×3 Matrix{ComplexF64}:\n" + table(M), "announces the size"),
        (str(M)[:-1], "never closed"),
        (str(M) + " * 1e-3", "outside"),
        (str(M) + "\n" + str(M), "second matrix"),
        ("[1 2; 3 4]'", "outside"),
        ("1e-3 * [1 2\n3 4]", "line 1"),
        (str(np.ones((2, 2, 2))), "2-D"),
        (blocks(M, ("Columns 1 through 2", "Column 4")), "block"),
        (blocks(M, ("Columns 3 through 4", "Column 5")), "block"),
        (blocks(M).rsplit("\n", 2)[0], "block"),
        (table(M) + "1.0e+03 *\n" + table(M), "follows some rows"),
        ("1.0e+03 *\n1.0e+03 *\n" + table(M), "second scale factor"),
        ("Y =\n" + table(M) + "A =\n" + table(M), "line 5"),
        *[
            (f"{title}\n" + table(M, between=","), "scale factor|line 1")
            for title in (
                "Y = 1.0e+03 *",
                "10^3 ×",
                "1e-3",
                "Y (x 1e-3)",
                "Y ×1000",
                "# scale factor: 0.5",
                "% multiply by 32768",
                "values in units of 1e-6",
                "scale,0.001",
            )
        ],
        ("1+2i,bad cell,3+4i\n" + table(M, between=","), "line 1, column 2"),
        ("1+2i 3+4i 5+6i\n" + table(M, between=","), "line 1"),
        ("NA,NA,NA\n" + table(M, between=","), "line 1"),
        ("err,err,0.5\n1.5,2,3\n", "line 1"),
        ("Y = 0 0 0\n1.5 2 3\n", "line 1"),
        ("\ufffd1.5\n2.5\n", "line 1"),
        (",2.5,3\n4,5,6\n", "line 1, column 1"),
        ("(1.5),2\n3,4\n", "line 1, column 1"),
        ('1,"2,5\n3,4\n', "line 1"),
        ("1.0-100 2.0\n3.0 4.0\n", "line 1, column 1"),
        ("1 -2i\n3 -4i\n", "one entry or two"),
        ("1 +2i 3\n4 +5i 6\n", "one entry or two"),
        (savetxt(M, fmt=" %.3f %.3fj" * 3), "in turn"),
        ("1,2;\n3,4;\n", "decimals or separate"),
        ("0,05\n1,5\n", "decimals or thousands"),
        ("(1,1) 2+3i\n(2,1) 4+5i\n", "sparse"),
        ("%%MatrixMarket matrix array complex general\n2 1\n1.5 2\n3 4\n", "layout"),
        ("# name: Y\n1 5\n# name: A\n3 4\n", "several"),
        ("# re,im\n1.5,2\n", "imaginary"),
        ("I,Q,I,Q\n1.5,2,3,4\n", "imaginary"),
        (",mag,phase\n0,1.5,2\n", "phase"),
        ("i,j\n1.5,2\n", "heading or data"),
        ("t,y\n0.1,1+2i\n0.2,3+4i\n0.3,5+6i\n", "first column"),
        (table(M, ENTRIES["writematrix"], ",")[:-4], "cut short"),
    ],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(FileProblem, match=words):
        read(text)


@st.composite
def matrices(draw):
    """Entries of any sign and size. Neither part is zero, which some writers would leave out."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, 6)), 2 * draw(st.integers(1, 5))
    reach = draw(st.sampled_from([0, 3, 30, 300]))
    return (rng.standard_normal(shape) * 10 ** rng.uniform(-reach, reach, shape)).view(complex)


@settings(max_examples=300)
@given(
    matrices(),
    st.sampled_from(list(ENTRIES)),
    st.sampled_from([",", ", ", ";", "\t", " ", "    ", "|"]),
    st.sampled_from(TITLES),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_round_trip(matrix, writer, between, title, end, encoding):
    text = title + table(matrix, ENTRIES[writer], between, end)
    np.testing.assert_array_equal(parse_matrix(text.encode(encoding)), matrix, strict=True)


@given(matrices(), st.booleans(), st.booleans(), st.sampled_from(",;\t"))
def test_pandas_round_trip(matrix, index, header, sep):
    text = pd.DataFrame(matrix).to_csv(index=index, header=header, sep=sep)
    np.testing.assert_array_equal(read(text), matrix, strict=True)


PIECES = [*"0123456789+-.,;eEdij*^`()[]{}\"'#%|= \t\n\r\0×…²٣", "im", "nan", "1e999", "Column 2\n"]


@settings(max_examples=500)
@given(
    st.sampled_from(["", *PRINTED.values()]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(PIECES)), max_size=12),
    st.binary(max_size=3) | st.just(b""),
)
def test_any_text_gives_a_matrix_or_one_line_of_refusal(text, edits, tail):
    for where, cut, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + cut :]
    try:
        matrix = parse_matrix(text.encode() + tail)
    except FileProblem as problem:
        assert "\n" not in str(problem)
    else:
        assert matrix.ndim == 2 and matrix.size


@pytest.mark.parametrize("writer", ENTRIES)
@pytest.mark.parametrize("between", [",", "  "])
def test_a_damaged_first_row_is_never_taken_for_a_title(writer, between):
    text = table(M, ENTRIES[writer], between)
    for digit in re.finditer(r"\d", text.partition("\n")[0]):
        with pytest.raises(FileProblem):
            read(f"{text[: digit.start()]}oops {text[digit.end() :]}")
