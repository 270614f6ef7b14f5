"""`ibpuot solve --plot`: the file is XML, and its shapes stand where the numbers say."""

import os
import re
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

RNG = np.random.default_rng(0)


@pytest.fixture
def plot(tmp_path):
    def draw(*flags, prefix="", **arrays):
        for name, array in arrays.items():
            np.save(tmp_path / f"{prefix}{name}.npy", np.asarray(array))
            flags += (f"--{name}", f"{prefix}{name}.npy")
        command = [os.environ["IBPUOT"], "solve", "--profile", "none", "--plot", "p.svg", *flags]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        assert done.returncode in (0, 1), done.stderr
        assert (tmp_path / "p.svg").stat().st_size < 100_000
        return ElementTree.parse(tmp_path / "p.svg").getroot()

    return draw


def numbers(svg, kind, attribute="d", pattern=r"-?\d+"):
    shapes = svg.findall(f".//*[@class='{kind}']")
    return np.array([n for shape in shapes for n in re.findall(pattern, shape.get(attribute))], int)


def words(svg):
    return "\n".join(svg.itertext())


def test_lines_join_the_matched_points_at_one_scale(plot):
    svg = plot("--lambda", "inf", x=[[0.0, 0], [4, 0]], y=np.float32([[4, 2], [0, 1]]))
    first, second = numbers(svg, "lines").reshape(2, 2, 2)
    unit = (second[0, 0] - first[0, 0]) / 4
    assert unit > 100
    np.testing.assert_allclose(first[1] - first[0], [0, -unit], atol=1.5)
    np.testing.assert_allclose(second[1] - second[0], [0, -2 * unit], atol=1.5)


def test_an_image_has_its_first_row_on_top(plot):
    svg = plot("--grid", a=[[1.0, 0, 0], [0, 0, 0]], b=[[0.0, 0, 0], [0, 0, 1]])
    x1, y1, x2, y2 = numbers(svg, "lines")
    assert x2 - x1 == pytest.approx(2 * (y2 - y1), abs=3)
    assert y2 > y1


def shades(svg, side, shape):
    """The cells of an image, read back from its strokes."""
    image = np.zeros(shape)
    for path in svg.find(f".//*[@id='{side}']"):
        for move, *place in re.findall(r"([Mm])(\d+) (\d+)h(\d+)", path.get("d")):
            x, y, length = map(int, place)
            if move == "M":
                pen, row = 0, y
            image[row, pen + x : pen + x + length] = float(path.get("stroke-opacity"))
            pen += x + length
    return image


def test_both_images_lie_under_the_flow(plot):
    a, b = RNG.integers(0, 11, (7, 9)), RNG.integers(0, 11, (2, 64))
    wide = np.repeat(b, 3, axis=1)[:, :-1]
    svg = plot("--grid", a=a, b=wide)
    np.testing.assert_allclose(shades(svg, "sources", a.shape), a / 10)
    np.testing.assert_allclose(shades(svg, "targets", b.shape), b / 10)

    svg = plot("--grid", a=[[0.0, 0], [0, 1]], b=[[0.0, 0, 0, 1]])
    kinds = [element.get("class") for element in svg.iter()]
    assert kinds[: kinds.index("lines")].count("image") == 2
    images, ends = svg.findall(".//*[@class='image']"), numbers(svg, "lines").reshape(2, 2)
    for image, end, place in zip(images[:2], ends, [(3 / 4, 3 / 4), (7 / 8, 1 / 2)], strict=True):
        box = np.array([image.get(key) for key in ("x", "y", "width", "height")], float)
        np.testing.assert_allclose(box[:2] + place * box[2:], end, atol=1.5)


def test_many_dimensions_show_their_principal_components(plot):
    rotation = np.linalg.qr(RNG.normal(size=(12, 12)))[0]
    x, y = 50 + RNG.normal(size=(2, 40, 12)) * [5, 3, *[1] * 10] @ rotation
    y = y.astype(np.float32)
    svg = plot("--lambda", "inf", x=x, y=y)
    both = np.vstack([x, y])
    left, singular, _ = np.linalg.svd(both - both.mean(axis=0), full_matrices=False)
    assert f"{100 * sum(singular[:2] ** 2) / sum(singular**2):.0f}% of the variance" in words(svg)
    starts = numbers(svg, "lines").reshape(-1, 4)[:40, :2]
    for k in range(2):
        assert abs(np.corrcoef(starts[:, k], left[:40, k])[0, 1]) > 0.9999


def test_sampled_lines_follow_the_mass(plot):
    x = RNG.random((300, 2))
    x[150:, 0] += 9
    weights = np.repeat([3.0, 1.0], 150)
    svg = plot("--method", "scaling", "--lambda", "inf", x=x, y=x, a=weights, b=weights)
    starts = numbers(svg, "lines")[::4]
    assert len(starts) > 1000
    assert np.mean(starts < (starts.min() + starts.max()) / 2) == pytest.approx(0.75, abs=0.03)


def test_marginals_have_their_heights(plot):
    cost = [[2 * np.log(2), np.inf], [np.inf, 0]]
    svg = plot(a=[4.0, 1], b=[4.0, 1], cost=cost)
    *given, floor = numbers(svg, "given", pattern=r"V(\d+)")[:3]
    transported = numbers(svg, "transported", pattern=r"V(\d+)")[:2]
    heights = floor - np.array([*given, *transported])
    np.testing.assert_allclose(heights / heights[0], [1, 1 / 4, 1 / 2, 1 / 4], atol=0.01)
    assert "given 5\n" in words(svg)
    assert "transported 3\n" in words(svg)


def test_a_line_shows_a_narrow_peak_at_its_position(plot):
    x = 1000 + 100 * np.linspace(0, 1, 20_000) ** 2
    a = 1e-6 + (np.arange(20_000) == 10_000)  # half way by rank, and a quarter by position
    svg = plot(x=x, y=x, a=a, b=a)
    path = svg.find(".//*[@class='given']").get("d")
    heights, ends = np.array(re.findall(r"V(\d+)H(\d+)", path), int).T
    assert (heights.argmin() + 0.5) / len(ends) == pytest.approx(0.26, abs=0.01)
    assert 0 < (heights < heights.max() - 5).sum() <= 2
    assert {"1020", "1100"} <= set(words(svg).split())


def test_the_gap_falls_to_the_right(plot):
    svg = plot(
        "--method", "mm", "--max-iter", "200", "--check-every", "20", cost=RNG.random((9, 7))
    )
    x, y = numbers(svg, "gap", "points").reshape(-1, 2).T
    assert len(set(x)) == 10
    assert np.all(np.diff(x) >= 0)
    assert y[-1] > y[0]


@pytest.mark.parametrize(
    ("flags", "arrays", "note"),
    [
        ([], {"cost": [[0.0]]}, "gap 0"),
        ([], {"cost": RNG.random((1, 3000))}, "1 × 3000"),
        ([], {"cost": RNG.random((3000, 1))}, "3000 × 1"),
        ([], {"cost": np.ones((2, 2)), "a": [0.0, 0]}, "No mass is transported"),
        ([], {"x": np.ones((3, 2)), "y": np.ones((1, 2))}, "Darker lines"),
        ([], {"x": 1e9 + RNG.random((9, 2)), "y": 1e9 + RNG.random((9, 2))}, "1000000000.5"),
        ([], {"x": RNG.random((50, 4)) * [1, 1, 9, 1], "y": np.ones((5, 4))}, "component 1"),
        ([], {"x": RNG.random((50, 2)) * [1, 9], "y": np.ones((5, 2))}, "coordinate 1"),
        ([], {"x": np.ones((1, 70000)), "y": np.zeros((1, 70000))}, "100% of the variance"),
        (["--grid"], {"a": RNG.random((64, 64)), "b": RNG.random((64, 64))}, "a sample by mass"),
        (["--grid"], {"a": np.zeros((1, 3000)), "b": np.ones((1, 1))}, "No mass"),
        (["--method", "mm", "--max-iter", "3"], {"cost": RNG.random((300, 300))}, "90000 entries"),
        (["--grid"], {"a": RNG.random((130, 20)), "b": RNG.random((2, 9))}, "row by row"),
        (
            ["--method", "ibpuot", "--max-iter", "1", "--lambda", "inf"],
            {"cost": RNG.random((5, 5))},
            "No finite gap",
        ),
    ],
)
def test_awkward_problems_stay_on_the_canvas(plot, flags, arrays, note):
    svg = plot(*flags, **arrays)
    assert note in words(svg)
    for element in svg.iter():
        shape = " ".join(element.get(key, "") for key in ("d", "points", "x", "y", "cx", "cy"))
        assert re.fullmatch(r"[\d ,MLHVmhv]*", shape)
        assert all(int(number) <= 2000 for number in re.findall(r"\d+", shape))


def test_file_names_stay_text(plot):
    svg = plot(prefix="<a>&\x01\udce9é", cost=[[1.0]], a=[1.0])
    assert "<a>&\ufffd\ufffdéa.npy" in words(svg)
