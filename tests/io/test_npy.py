"""The .npy reader, against NumPy's own writer."""

import gzip
import io
import os
import subprocess

import numpy as np
import pytest

STACK = np.arange(70 * 3 * 4).reshape(70, 3, 4) % 251


def encoded(array, version=None):
    stream = io.BytesIO()
    np.lib.format.write_array(stream, array, version)
    return stream.getvalue()


def with_header(text, data=b""):
    return b"\x93NUMPY\1\0" + len(text).to_bytes(2, "little") + text.encode() + data


@pytest.fixture
def dump(tmp_path):
    def run(content, *slices, piped=False):
        path = tmp_path / "array.npy"
        path.write_bytes(content)
        words = [os.environ["DUMP"], "-" if piped else path, *map(str, slices)]
        return subprocess.run(
            words, check=False, input=content if piped else b"", capture_output=True
        )

    return run


def parsed(done):
    assert done.returncode == 0, done.stderr
    head, data = done.stdout.split(b"\n", 1)
    dtype, how, *shape = head.decode().split()
    return np.frombuffer(data, dtype).reshape([int(size) for size in shape]), how


@pytest.mark.parametrize(
    "code", ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"]
)
@pytest.mark.parametrize("byte_order", "<>")
@pytest.mark.parametrize("order", "CF")
def test_types_and_orders(dump, code, byte_order, order):
    array = (STACK - 100 * (code[0] in "fi")).astype(byte_order + code, order=order)
    if code[0] in "iu":
        array[5, 0, :2] = np.iinfo(code).min, np.iinfo(code).max
    assert np.array_equal(parsed(dump(encoded(array)))[0], array.astype(float))
    assert np.array_equal(parsed(dump(encoded(array), 3, 66))[0], array[3:69].astype(float))


def test_every_float16(dump):
    halves = np.arange(1 << 16, dtype="u2").view("f2")
    with np.errstate(invalid="ignore"):
        assert np.array_equal(parsed(dump(encoded(halves)))[0], halves, equal_nan=True)
        assert np.array_equal(parsed(dump(encoded(halves), 7, 5000))[0], halves[7:5007])


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
@pytest.mark.parametrize("code", ["f4", "f8"])
def test_native_floats_are_mapped(dump, version, code):
    array, how = parsed(dump(encoded(STACK[0].astype(code), version)))
    assert np.array_equal(array, STACK[0]) and array.dtype == code and how == "mapped"


@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0), (2, 0, 3)])
@pytest.mark.parametrize("code", ["f8", ">i2"])
def test_arrays_without_entries(dump, shape, code):
    assert parsed(dump(encoded(np.zeros(shape, code))))[0].shape == shape


def test_pipes_and_gzip(dump):
    content = encoded(np.asfortranarray(STACK[:, :, 0] / 7))
    for done in (dump(content, piped=True), dump(gzip.compress(content))):
        assert np.array_equal(parsed(done)[0], STACK[:, :, 0] / 7)


def test_other_writers_headers(dump):
    """Keys in another order, Python 2's long integers, and data that are not aligned."""
    header = '{"shape":(1L,2L),"fortran_order":False,"descr":"<f8"}\n '
    content = with_header(header, np.array([1.5, 2.5], "<f8").tobytes())
    assert (len(content) - 16) % 8 != 0
    assert parsed(dump(content))[0].tolist() == [[1.5, 2.5]]


def test_every_name_that_numpy_has_for_a_type(dump):
    names = [name for name in np.sctypeDict if isinstance(name, str)] + ["float", "int", "bool"]
    letters = [order + letter for letter in np.typecodes["All"] for order in ["", *"<>=|"]]
    tried = 0
    for name in names + letters:
        dtype = np.dtype(name) if name != "a" else np.dtype("S")
        if dtype.kind not in "fiub" or dtype.char == "g":
            continue
        array = np.array([0, 1, 100]).astype(dtype)
        header = f"{{'descr': '{name}', 'fortran_order': False, 'shape': (3,)}}"
        got = parsed(dump(with_header(header, array.tobytes())))[0]
        assert got.tolist() == array.tolist() and (got.dtype == "f4") == (dtype.char == "f"), name
        tried += 1
    assert tried > 90


def shaped(shape):
    return with_header(f"{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}")


REFUSED = {
    "truncated at row 2, column 3": encoded(np.ones((3, 4)))[: 128 + 6 * 8 + 3],
    "truncated in its .npy header": encoded(np.ones(3))[:40],
    "more than one saved": encoded(np.ones(3)) * 2,
    "the dtype is '<c16'": encoded(np.ones(3, complex)),
    "the dtype is '<U1'": encoded(np.array(["a"])),
    "Python objects": encoded(np.array([None])),
    "named fields": encoded(np.ones(3, [("x", "f8")])),
    "more than 3 dimensions": encoded(np.ones((2, 2, 2, 2))),
    "limit of 2^40 entries": shaped((2**32, 2**32)),
    "over the limit": shaped((10**30,)),
    "it has 0 of the array's 8000000000000 bytes": shaped((10**6, 10**6)),
    "header is damaged": shaped((-1, 3)),
    "version is 4.0": b"\x93NUMPY\4\0" + bytes(100),
    "header is over the limit": b"\x93NUMPY\2\0\xff\xff\xff\xff{",
    "gzip data are truncated": gzip.compress(encoded(STACK))[:-9],
    "gzip data are damaged": gzip.compress(encoded(STACK))[:-8] + bytes(8),
    "data are damaged": gzip.compress(encoded(STACK)) + bytes(9) + b"more",
    "a zip archive": b"PK\3\4" + bytes(30),
    "binary data": np.eye(4).tobytes(),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_file_and_cause(dump, cause):
    done = dump(REFUSED[cause])
    assert done.returncode == 2
    assert "array.npy: " in done.stderr.decode() and cause in done.stderr.decode()
