"""Error rates without sampling, from the fault table."""

from flagkit._analysis._estimate._acceptance import acceptance, describe_harm, harm
from flagkit._analysis._estimate._decoding import even_draws, fault_distances, least_failing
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
    "describe_harm",
    "estimate",
    "estimate_problem",
    "even_draws",
    "fault_distances",
    "harm",
    "heavy_rate",
    "judge_gadget",
    "least_failing",
    "lesser_halves",
    "pair_rate",
]
