"""POT's exact, partial and unbalanced functions, with its arguments and answers. POT is not needed.

`import ibpuot.pot as ot` serves code that calls only these. `accelerate()` puts our solver under an
installed POT. docs/pot.md lists the differences.
"""

import sys

from ._exact import emd, emd2, partial_wasserstein, partial_wasserstein2
from ._unbalanced import mm_unbalanced, mm_unbalanced2, sinkhorn_unbalanced, sinkhorn_unbalanced2
from ._underneath import accelerate

# POT has some of the functions in these submodules.
lp = partial = unbalanced = sys.modules[__name__]

__all__ = [
    "accelerate",
    "emd",
    "emd2",
    "mm_unbalanced",
    "mm_unbalanced2",
    "partial_wasserstein",
    "partial_wasserstein2",
    "sinkhorn_unbalanced",
    "sinkhorn_unbalanced2",
]
