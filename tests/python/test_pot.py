"""Each row of the table in docs/pot.md, against POT itself."""

import ibpuot
import numpy as np
import pytest
from scipy import special

ot = pytest.importorskip("ot")
pytestmark = pytest.mark.filterwarnings("ignore::ibpuot.ConvergenceWarning")

REG_M = (0.5, 2.0)


def test_mm_takes_the_same_steps(clouds):
    a, b, M, _, _ = clouds()
    result = ibpuot.solve(a, b, M, REG_M, method="mm", numItermax=50, stopThr=0)
    wanted = ot.unbalanced.mm_unbalanced(a, b, M, REG_M, numItermax=50)
    np.testing.assert_allclose(result.plan.toarray(), wanted, rtol=1e-9)


def test_the_exact_answer_is_the_limit_of_mm(clouds):
    a, b, M, x, y = clouds(5, 4)
    result, long = ibpuot.solve(a, b, M, REG_M), {"numItermax": 20000}
    plan, log = ot.unbalanced.mm_unbalanced(a, b, M, REG_M, log=True, **long)
    np.testing.assert_allclose(result.plan.toarray(), plan, atol=1e-8)
    assert result.objective == pytest.approx(log["total_cost"], rel=1e-8)
    linear = ot.unbalanced.mm_unbalanced2(a, b, M, REG_M, **long)
    assert result.transport_cost == pytest.approx(linear, rel=1e-7)

    wanted = ibpuot.solve_points(x, y, a, b, 0.5)
    for theirs in (
        ot.solve(M, a, b, unbalanced=0.5, max_iter=20000, tol=1e-15),
        ot.solve_sample(x, y, a, b, unbalanced=0.5, max_iter=20000, tol=1e-15),
    ):
        assert theirs.value_linear == pytest.approx(wanted.transport_cost, rel=1e-7)
        assert theirs.value == pytest.approx(wanted.objective, rel=1e-7)


@pytest.mark.filterwarnings("ignore:If reg_type = entropy")
@pytest.mark.parametrize(("reg_type", "reference"), [("kl", "product"), ("entropy", "ones")])
def test_sinkhorn(clouds, reg_type, reference):
    a, b, M, _, _ = clouds()
    result = ibpuot.solve(a, b, M, REG_M, method="scaling", epsilon=0.1, reference=reference, tol=0)
    plan = ot.sinkhorn_unbalanced(a, b, M, 0.1, REG_M, reg_type=reg_type, stopThr=1e-14)
    np.testing.assert_allclose(result.plan.toarray(), plan, rtol=1e-9)
    penalties = special.kl_div(plan.sum(1), a).sum(), special.kl_div(plan.sum(0), b).sum()
    assert result.objective == pytest.approx(np.sum(plan * M) + np.dot(REG_M, penalties))


def test_emd(clouds):
    a, b, M, _, _ = clouds()
    b *= a.sum() / b.sum()
    result = ibpuot.solve(a, b, M, reg_m=np.inf)
    plan, log = ot.emd(a, b, M, log=True)
    np.testing.assert_allclose(result.plan.toarray(), plan, atol=1e-12)
    assert result.objective == pytest.approx(ot.emd2(a, b, M), rel=1e-9)
    shift = result.f[0] - log["u"][0]
    np.testing.assert_allclose(result.f - shift, log["u"], atol=1e-9)
    np.testing.assert_allclose(result.g + shift, log["v"], atol=1e-9)
