import struct
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.lib import format as npy
from scipy import sparse

from gsamp_lib.io import load_capture

Y = np.array([[1 + 2j, -0.5j], [3, 0.25 - 1j], [1e-3, 2]])
A = np.array([[1.0, 0, 2, -1], [0, 1, 1, 0], [5, 0, 0, 3]])


def save_v73(path, variables):
    """Write as MATLAB does: a 512-byte header, reversed axes, compound complex numbers."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                put(node, field, item)
        elif sparse.issparse(value):
            node, kind = group.create_group(name), "double"
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            node["data"], node["ir"] = value.data, value.indices.astype("u8")
            node["jc"] = value.indptr.astype("u8")
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=[[ord(c)] for c in value]), "char"
        else:
            data = np.atleast_2d(value).T.copy()
            if np.iscomplexobj(data):
                data = data.view([("real", "f8"), ("imag", "f8")])
            node, kind = group.create_dataset(name, data=data), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


WRITERS = {
    "v4.mat": lambda path, variables: scipy.io.savemat(path, variables, format="4"),
    "v6.mat": scipy.io.savemat,
    "v7.MAT": lambda path, v: scipy.io.savemat(path, v, appendmat=False, do_compression=True),
    "v73.mat": save_v73,
    "plain.npz": lambda path, variables: np.savez(path, **variables),
}
STRUCTS = ["v6.mat", "v7.MAT", "v73.mat"]


@pytest.fixture
def load(tmp_path):
    def load(name, variables, **options):
        WRITERS[name](str(tmp_path / name), variables)
        return load_capture(tmp_path / name, **options)

    return load


def check(capture, noise_var):
    np.testing.assert_array_equal(capture.Y, Y)
    np.testing.assert_array_equal(capture.A, A)
    assert capture.noise_var == noise_var


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("pilots", [A, A.astype("i2"), A.astype("f4")], ids=["f8", "i2", "f4"])
def test_formats_types_and_letter_case(load, name, pilots):
    check(load(name, {"y": Y, "A": pilots, "Noise_Var": 0.5, "note": "text"}), 0.5)


@pytest.mark.parametrize("name", ["v4.mat", *STRUCTS])
def test_sparse_pilots(load, name):
    check(load(name, {"Y": Y, "A": sparse.csc_matrix(A)}), None)


@pytest.mark.parametrize("name", STRUCTS)
def test_structs(load, name):
    run = {"rx": {"Y": Y}, "a": sparse.csc_matrix(A), "PSI": 2.0, "note": "text"}
    check(load(name, {"first": 1.0, "run": run}), 2)
    two = {"one": {"Y": 2 * Y}, "two": {"Y": Y}, "A": A}
    with pytest.raises(ValueError, match=r"one\.Y and two\.Y .* --y-name"):
        load(name, two)
    check(load(name, two, y_name="TWO.y"), None)


@pytest.mark.parametrize("name", ["v7.MAT", "v73.mat", "plain.npz"])
@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"rx": Y, "A": A}, "no variable Y, only .*rx.* --y-name"),
        ({"Y": "text", "A": A}, "plain numeric matrix"),
        ({"Y": Y * np.nan, "A": A}, "finite"),
        ({"Y": Y, "A": A * [1, 0, 1, 1]}, "column 1"),
        ({"Y": Y, "A": A, "psi": -1.0}, "psi: expected"),
        ({"Y": Y, "A": A, "psi": np.ones(3)}, "one number"),
        ({"Y": Y, "A": A, "psi": 1.0, "noise_var": 2.0}, "different noise"),
    ],
)
def test_refusals_are_one_line(load, name, variables, words):
    with pytest.raises(ValueError, match=words) as caught:
        load(name, variables)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("keep", [0, 0.4, 0.9])
def test_truncated_files(load, tmp_path, name, keep):
    load(name, {"Y": Y, "A": A})
    data = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(keep * len(data))])
    with pytest.raises(ValueError, match=name):
        load_capture(tmp_path / name)


def test_a_pickle_is_never_run(load, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    with pytest.raises(ValueError, match="pickle"):
        load("plain.npz", {"Y": np.array([Trap()]), "A": A})
    check(load("plain.npz", {"Y": Y, "A": A, "other": np.array([Trap()])}), None)
    assert not (tmp_path / "sprung").exists()


def test_huge_declarations_are_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("Y.npy", "w") as file:
        npy.write_array_header_1_0(
            file, {"descr": "<c16", "fortran_order": False, "shape": (10**6,) * 2}
        )
    save_v73(tmp_path / "b.mat", {"A": A})
    with h5py.File(tmp_path / "b.mat", "a") as file:
        file.create_dataset("Y", (10**6, 10**6), "f8", chunks=(8, 8))
    scipy.io.savemat(tmp_path / "c.mat", {"Y": sparse.csc_matrix((10**6, 10**3))})
    for name, variables in [("d.mat", {"Y": Y}), ("e.mat", {"s": {"Y": Y}})]:
        scipy.io.savemat(tmp_path / name, variables)
        old, new = (struct.pack("<4i", 5, 8, *shape) for shape in (Y.shape, (10**6, 10**6)))
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(old, new))
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="size limit"):
            load_capture(path)


def test_pairs(tmp_path):
    np.save(tmp_path / "Y.npy", np.asfortranarray(Y).astype(">c16"))
    np.savetxt(tmp_path / "A.csv", A.astype(complex), delimiter=",")
    check(load_capture(tmp_path / "Y.npy", tmp_path / "A.csv"), None)
    with pytest.raises(ValueError, match="name the file of the pilots"):
        load_capture(tmp_path / "Y.npy")
    with pytest.raises(ValueError, match="swap"):
        load_capture(tmp_path / "A.csv", tmp_path / "Y.npy")


def test_octave_text_names_the_remedy(tmp_path):
    (tmp_path / "x.mat").write_text("# Created by Octave 8\n# name: Y\n")
    with pytest.raises(ValueError, match="save -v7"):
        load_capture(tmp_path / "x.mat")


@pytest.mark.parametrize("parts", [("r", "i"), ("real", "imag"), ("Re", "Im")])
def test_plain_hdf5_keeps_its_axes(tmp_path, parts):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["run/Y"] = Y.view([(part, "f8") for part in parts])
        file["A"], file["psi"] = A, 0.5
    check(load_capture(tmp_path / "x.h5"), 0.5)


def test_matlabs_hdf5_is_known_under_any_extension(tmp_path):
    save_v73(tmp_path / "x.hdf5", {"Y": Y, "A": A})
    check(load_capture(tmp_path / "x.hdf5"), None)


@pytest.mark.parametrize(
    ("attribute", "words"), [("scale_factor", "packed"), ("OCTAVE_NEW_FORMAT", "save -v7")]
)
def test_hdf5_that_means_other_values_is_refused(tmp_path, attribute, words):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["Y"], file["A"] = Y, A
        file["Y"].attrs[attribute] = 2
    with pytest.raises(ValueError, match=words):
        load_capture(tmp_path / "x.h5")


def test_dat_is_text_and_never_raw_samples(tmp_path):
    np.savetxt(tmp_path / "Y.dat", Y)
    np.savetxt(tmp_path / "A.dat", A)
    check(load_capture(tmp_path / "Y.dat", tmp_path / "A.dat"), None)
    Y.astype("c8").tofile(tmp_path / "Y.dat")
    with pytest.raises(ValueError, match="binary"):
        load_capture(tmp_path / "Y.dat", tmp_path / "A.dat")
