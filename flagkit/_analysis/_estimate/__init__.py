"""Error rates without sampling, from the fault table."""

from flagkit._analysis._estimate._acceptance import acceptance, harm
from flagkit._analysis._estimate._decoding import error_order, even_draws, least_failing
from flagkit._analysis._estimate._estimate import estimate, estimate_problem
from flagkit._analysis._estimate._gadgets import heavy_rate
from flagkit._analysis._estimate._halves import lesser_halves
from flagkit._analysis._estimate._pairs import MAX_PAIRED, pair_rate
from flagkit._analysis._estimate._residuals import GadgetJudge, judge_gadget
from flagkit._analysis._estimate._result import Blame, Estimate

__all__ = [
    "MAX_PAIRED",
    "Blame",
    "Estimate",
    "GadgetJudge",
    "acceptance",
    "error_order",
    "estimate",
    "estimate_problem",
    "even_draws",
    "harm",
    "heavy_rate",
    "judge_gadget",
    "least_failing",
    "lesser_halves",
    "pair_rate",
]
