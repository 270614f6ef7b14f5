"""PNG images of every colour type and depth, written here from the specification."""

import os
import struct
import subprocess
import zlib

import numpy as np
import pytest

HAS_PNG = os.environ["HAS_PNG"] == "true"
needs_libpng = pytest.mark.skipif(not HAS_PNG, reason="built without libpng")
GREY, COLOUR, PALETTE, GREY_ALPHA, COLOUR_ALPHA = 0, 2, 3, 4, 6
LUMA = np.array([0.299, 0.587, 0.114])
# For each pass of an interlaced image: its first row and column, and its steps.
PASSES = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
PASSES += [(1, 0, 2, 1)]


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def packed(row, depth):
    bits = row.reshape(-1, 1) >> np.arange(depth)[::-1] & 1
    return b"\0" + np.packbits(bits.ravel()).tobytes()


def encoded(samples, kind, depth, extra=b"", interlaced=False, shape=None):
    height, width = shape or samples.shape[:2]
    passes = PASSES if interlaced else [(0, 0, 1, 1)]
    rows = [row for top, left, down, across in passes for row in samples[top::down, left::across]]
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, kind, 0, 0, interlaced))
        + extra
        + chunk(b"IDAT", zlib.compress(b"".join(packed(row, depth) for row in rows)))
        + chunk(b"IEND", b"")
    )


def run(content):
    return subprocess.run(
        [os.environ["DUMP"], "-"], check=False, input=content, capture_output=True
    )


def levels(content):
    done = run(content)
    assert done.returncode == 0 and not done.stderr, done.stderr
    head, data = done.stdout.split(b"\n", 1)
    return np.frombuffer(data).reshape([int(size) for size in head.split()[2:]])


def random_samples(depth, *channels):
    return np.random.default_rng(depth).integers(0, 2**depth, (9, 11, *channels))


@needs_libpng
@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("depth", [1, 2, 4, 8, 16])
def test_greys_are_read_as_stored(depth, interlaced):
    grey = random_samples(depth)
    gamma = chunk(b"gAMA", struct.pack(">I", 100000))
    assert np.array_equal(levels(encoded(grey, GREY, depth, gamma, interlaced)), grey)
    clear_ones = chunk(b"tRNS", struct.pack(">H", 1))
    assert np.array_equal(levels(encoded(grey, GREY, depth, clear_ones)), grey * (grey != 1))


@needs_libpng
@pytest.mark.parametrize("depth", [8, 16])
def test_colour_and_opacity(depth):
    samples = random_samples(depth, 4)
    colour, opacity = samples[..., :3], samples[..., 3] / (2**depth - 1)
    assert levels(encoded(colour, COLOUR, depth)) == pytest.approx(colour @ LUMA)
    assert levels(encoded(samples, COLOUR_ALPHA, depth)) == pytest.approx(colour @ LUMA * opacity)
    grey = samples[..., 2]
    assert levels(encoded(samples[..., 2:], GREY_ALPHA, depth)) == pytest.approx(grey * opacity)
    assert np.array_equal(levels(encoded(np.dstack([grey] * 3), COLOUR, depth)), grey)


@needs_libpng
@pytest.mark.parametrize("depth", [1, 2, 4, 8])
def test_palettes(depth):
    palette = np.random.default_rng(0).integers(0, 256, (2**depth, 3), np.uint8)
    indices = random_samples(depth)
    extra = chunk(b"PLTE", palette.tobytes()) + chunk(b"tRNS", b"\0")
    wanted = palette[indices] @ LUMA * (indices > 0)
    assert levels(encoded(indices, PALETTE, depth, extra)) == pytest.approx(wanted)


@needs_libpng
@pytest.mark.parametrize("shape", [(1, 1_000_001), (1_000_001, 1)])
def test_a_side_of_over_a_million(shape):
    grey = (np.arange(1_000_001) % 251).astype(np.uint8).reshape(shape)
    content = (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", *shape[::-1], 8, GREY, 0, 0, 0))
        + chunk(b"IDAT", zlib.compress(np.pad(grey, ((0, 0), (1, 0))).tobytes()))
        + chunk(b"IEND", b"")
    )
    assert np.array_equal(levels(content), grey)


@needs_libpng
def test_only_damage_that_changes_weights_is_told():
    grey, clear = random_samples(8), chunk(b"tRNS", b"\0\1")
    late = encoded(grey, GREY, 8)[:-12] + clear + chunk(b"IEND", b"")
    faulty = [encoded(grey, GREY, 8, bad) for bad in (clear[:-1] + b"?", chunk(b"tRNS", b"\1"))]
    for content in (*faulty, late):
        done = run(content)
        assert done.returncode == 0 and b"transparency is damaged (tRNS" in done.stderr
    assert np.array_equal(levels(encoded(grey, GREY, 8, chunk(b"gAMA", b"\1"))), grey)


WHOLE = encoded(random_samples(8), GREY, 8)
REFUSED = {
    "truncated": WHOLE[:-20],
    "cannot read the PNG image": WHOLE[:60] + b"?" + WHOLE[61:],
    "limit of 2^26 pixels": encoded(random_samples(8), GREY, 8, shape=(10**5, 10**5)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause):
    done = run(REFUSED[cause])
    assert done.returncode == 2 and (cause if HAS_PNG else "without libpng") in done.stderr.decode()
