"""`ibpuot.tune`. What it chooses depends on timings, and is not asserted."""

import signal

import ibpuot
import numpy as np
import pytest

EARLIER = "an earlier profile\n"
rng = np.random.default_rng(0)


@pytest.fixture
def out(tmp_path):
    (tmp_path / "profile").write_text(EARLIER)
    return tmp_path / "profile"


def assert_intact(out):
    assert out.read_text() == EARLIER
    assert list(out.parent.iterdir()) == [out]


def matrices(count):
    return [{"M": rng.random((8, 9))} for _ in range(count)]


@pytest.mark.parametrize(
    ("solve", "shapes", "shared"),
    [
        (ibpuot.solve, {"a": 20, "b": 30, "M": (20, 30)}, {"reg_m": 2.0}),
        (ibpuot.solve_points, {"X_a": (20, 3), "X_b": (30, 3)}, {"metric": "cityblock"}),
        (ibpuot.solve_grid, {"a": (5, 5), "b": (5, 5)}, {"cost_scale": "max", "threads": 1}),
    ],
)
def test_the_profile_loads_and_keeps_the_answers(out, solve, shapes, shared):
    problems = [{name: rng.random(shape) for name, shape in shapes.items()} for _ in range(5)]
    tuned = ibpuot.tune(problems, out, seconds=0.3, **shared)
    assert "Searched on 3 problems, and held back 2" in str(tuned)
    assert tuned.has_new_rules == ("\nfor " in out.read_text())
    assert tuned.gain == 1 or (tuned.has_new_rules and tuned.gain >= 1.03)
    result = solve(**problems[0], **shared, profile=tuned.path)
    assert result.objective == pytest.approx(solve(**problems[0], **shared).objective, rel=2e-9)


def test_a_sample_may_have_an_empty_side(out):
    assert "held back 2" in ibpuot.tune([{"M": np.zeros((3, 0))}] * 4, out, seconds=0.05).report


def test_a_long_generator_is_sampled(out):
    assert "held back 32" in ibpuot.tune(iter(matrices(300)), out, seconds=0.05).report


def test_without_problems_it_tunes_the_machine_and_keeps_the_starting_rules(out):
    assert "kinds of solve" in ibpuot.tune(None, out, seconds=1e-9).report
    out.write_text(out.read_text().replace("end\n", "use inner=3\nend\n"))
    tuned = ibpuot.tune(matrices(3), out, seconds=1e-9, start=out)
    assert (tuned.has_new_rules, tuned.gain) == (False, 1)
    assert out.read_text().endswith("\nuse inner=3\nend\n")


@pytest.mark.parametrize(
    ("problems", "keywords", "error", "cause"),
    [
        ([], {}, ValueError, "no problems"),
        (matrices(1), {}, ValueError, "needs 2 to 80 problems"),
        (matrices(1)[0], {}, TypeError, "list of dicts"),
        ([np.ones((2, 2))], {}, TypeError, "problem 0 must be a dict"),
        ([*matrices(3), {"M": [[np.nan]]}], {}, ValueError, "problem 3: .*(NaN|nan)"),
        ([*matrices(3), {"X_a": [[1]]}], {}, ValueError, "problem 3: give M, or X_a and X_b"),
        ([{"M": [[1]], "tol": 1}], {}, TypeError, "problem 0: 'tol'"),
        (matrices(3), {"metric": "cosine"}, ValueError, "M or metric"),
        (matrices(3), {"seconds": 0}, ValueError, "seconds must be above 0"),
        (matrices(3), {"profile": "p"}, TypeError, "with start"),
        (matrices(3), {"start": "absent"}, OSError, "absent"),
        (matrices(3), {"tool": 1}, TypeError, "did you mean 'tol'"),
        (None, {"reg_m": 1}, TypeError, "without problems"),
    ],
)
def test_a_fault_is_named_and_leaves_the_earlier_profile(out, problems, keywords, error, cause):
    with pytest.raises(error, match=cause):
        ibpuot.tune(problems, out, **keywords)
    assert_intact(out)


def test_a_place_that_cannot_be_written_is_refused_before_measuring(tmp_path):
    with pytest.raises(FileNotFoundError):
        ibpuot.tune(None, tmp_path / "absent/profile", seconds=1e6)


def test_an_interrupt_leaves_the_earlier_profile(out):
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            ibpuot.tune(None, out, seconds=1e6)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert_intact(out)
