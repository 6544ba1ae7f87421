import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsamp_lib.io.csv_files import read_csv
from gsamp_lib.io.variables import FileProblem

CLEAN = "1.5+2i,-0.5i\n3e-1,0.25-1i\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("i", "J").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", ",\r"),
        "Messung für Y, 2026\n\nport 1,port 2\n" + CLEAN.replace("\n", "\n\n") + ",\n",
        "2026-01-05 capture\n" + CLEAN,
        "sep=,\n# note\n" + CLEAN,
        '"1.5 + 2i", "-0.5i"\n(0.3+0j),(0.25+-1j)',
        "  1.5 + 2i   0 - 0.5i\n  0.3 + 0i   0.25 - 1i\n",
    ],
)
def test_ordinary_forms(tmp_path, text, encoding):
    (tmp_path / "Y.csv").write_bytes(text.encode(encoding))
    np.testing.assert_array_equal(
        read_csv(tmp_path / "Y.csv"), [[1.5 + 2j, -0.5j], [0.3, 0.25 - 1j]]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("a,b\n", "no row of numbers"),
        ("1,2\n3\n", "line 2 has 1 entries"),
        ("1,,2\n3,4,5\n", "line 1, column 2"),
        ("1.5x,2\n3,4\n", "line 1, column 1"),
        ("#N/A,2\n3,4\n", "line 1, column 1"),
        ("5,2\n#N/A,4\n3,4\n", "line 2, column 1"),
        ("#N/A,#N/A\n3,4\n", "line 1, column 1"),
        ("1,2\n3,4\ntotal,6\n", "line 3, column 1"),
        ("1_0,2\n3,4\n", "line 1, column 1"),
        ("1,234;2\n3;5,678\n", "decimals or thousands"),
        ("1,5;2.5\n3;4\n", "decimals or thousands"),
        ("0,1,2\n5,3,1i\n", "first row"),
        ("1,7\n2,1i\n3,4\n", "first column"),
        ("re_1,im_1\n5,2\n", "imaginary"),
    ],
)
def test_nothing_is_guessed(tmp_path, text, words):
    (tmp_path / "Y.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        read_csv(tmp_path / "Y.csv")


@given(st.lists(st.complex_numbers(allow_nan=False, allow_infinity=False), min_size=4, max_size=4))
def test_numpys_own_text_round_trips(tmp_path_factory, values):
    path, matrix = tmp_path_factory.mktemp("csv") / "Y.csv", np.reshape(values, (2, 2))
    np.savetxt(path, matrix, delimiter=",")
    np.testing.assert_array_equal(read_csv(path), matrix)


@pytest.mark.parametrize("mark", [",", ";", "\t", "|"])
@pytest.mark.parametrize(
    "text",
    [
        "port1,port2,port3\n1+2i,3-4i,\n5+6i,7i,\n",
        "port1,port2,port3\n1+2i,3-4i\n5+6i,7i\n",
        "# rx 0,rx 1,rx 2\n1+2i,3-4i\n5+6i,7i\n",
        'A title\n"left","middle","right"\n1+2i,"",""\n5+6i,"",""\n',
        "left,right\n1+2i,\n5+6i,\n",
        ",left,right\n0,1+2i,\n1,5+6i,\n",
        "left,middle,right,\n1+2i,3-4i,,\n5+6i,7i,,\n",
    ],
)
def test_an_empty_column_under_a_heading_is_refused(tmp_path, text, mark):
    (tmp_path / "Y.csv").write_text(text.replace(",", mark), "utf-8")
    with pytest.raises(FileProblem, match=r"heads \d columns, but .* has no entries"):
        read_csv(tmp_path / "Y.csv")


@pytest.mark.parametrize(
    "text",
    [
        "port1,port2,\n1+2i,3-4i,\n5+6i,7i,\n",
        "Samples, from the lab, at noon, on the roof\n1+2i,3-4i,\n5+6i,7i,\n",
        "# 2026 12 31\n1+2i,3-4i\n5+6i,7i\n",
        "Samples,,,\nleft,right,,\n1+2i,3-4i,,\n5+6i,7i,,\n",
    ],
)
def test_an_empty_column_that_nothing_heads_is_padding(tmp_path, text):
    (tmp_path / "Y.csv").write_text(text, "utf-8")
    assert read_csv(tmp_path / "Y.csv").tolist() == [[1 + 2j, 3 - 4j], [5 + 6j, 7j]]
