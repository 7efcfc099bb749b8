"""The numbers that steer the designer's searches. They change how good a design is, and never whether it is proved."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Work is counted in units of one or two nanoseconds. Where a field lists values, one is drawn at random."""

    # Effort, at its default.
    work: float = 3.5e9  # for a distance
    rate_work: float = 7.0  # times that, for the lowest error rate
    budget_work: float = 0.25  # times that, for a budget, whose harm settles sooner
    patience: int = 60  # attempts without gain, for each flag
    budget_patience: int = 12
    moves_per_candidate: int = 40  # of the annealing. A small circuit is settled long before the work is spent

    # Counting the failing sets.
    discount: float = 60.0  # a failing set is this many times as bad as one of a further fault
    lookahead_work: float = 3e6  # sets beyond the smallest that fail count too, while they are this quick to find
    kept_sets: int = 1024  # in a sample of them

    # Proposing flags.
    max_sites: int = 320  # that are searched at once
    max_gauges: int = 192
    candidates: int = 5  # from one search of those sites
    other_wire_chance: float = 0.3  # of looking near a random wire, and not near the fault's
    max_time_weight: float = 4.0  # of a site's distance in time from the fault, against its distance in gates
    own_noise_weights: tuple[float, ...] = (0.3, 1.0, 1.0)  # of the faults that a tap brings back
    one_kind_chance: float = 0.4  # of using only the taps that can catch what a part sees
    split_one_kind_chance: float = 0.9  # the same, where the fault table is split, as for CSS circuits
    commuting_windows: int = 4  # tried around a fault, when flags of no other kind are allowed
    commuting_share: float = 0.04  # of the work goes to decomposing new segments, once the goal has been met

    # Adding flags until nothing fails.
    first_power: float = 0.5  # as in `Ranking`, for the first descent
    powers: tuple[float, ...] = (0.2, 0.35, 0.5, 0.75, 1.0)  # for the later ones
    other_part_weights: tuple[float, ...] = (0.1, 0.4, 1.0)  # of a flag's harm in the parts that it is not for
    max_taps: int = 12  # of a flag
    frugal_max_taps: int = 24  # when qubits or flags are minimised
    reuse_rebate: float = 0.9  # of a flag's price, when qubits are minimised and it takes no new one
    tries: int = 6  # proposals that may fail to lower the potential before a step uphill
    thorough_tries: int = 24  # while no design has met the goal
    downhill_ratio: float = 0.99  # a step counts as uphill unless the potential falls below this share of its least
    uphill_steps: int = 4  # in a row, before a descent gives up
    thorough_uphill_steps: int = 12

    # Removing a few flags and mending the design.
    removals: tuple[int, ...] = (1, 2, 2, 2, 3, 3, 4, 6)  # flags that go together. They are those nearest to one
    max_time_distance: float = 3.0  # between flags at the two ends of a block. Chance adds up to 1 to each distance
    block_distance: float = 2.0  # between flags of different blocks
    part_distance: float = 0.7  # between flags for different parts
    shared_wire_closeness: float = 0.4
    worse_ratio: float = 1.1  # a design that costs up to this many times the best may replace the current one
    worse_chance: float = 0.05
    restart_after: int = 30  # attempts without gain, and then the search starts again from no flags
    restart_after_per_flag: int = 25

    # Spending a budget.
    budget_removals: tuple[int, ...] = (1, 1, 1, 2)
    budget_rounds: int = 4  # of proposals for a new flag
    thorough_budget_rounds: int = 16  # if those find none
    narrow_focuses: int = 4  # faults that a round looks at, where the rules leave few sites together
    recounts: int = 3  # candidates of a round whose harm is worked out in full
    budget_gain_ratio: float = 0.999  # a replacement counts as a gain if the harm falls below this share

    # Annealing for the lowest error rate.
    cooling: float = 30.0  # the first temperature over the last
    tap_price: float = 0.05  # 1% more two-qubit gates must lower the rate by this many percent
    slide_price: float = 0.005  # the input's layers are kept unless that costs more than this share
    acceptance_weight: float = 2.0  # a gadget may lose 1% of its shots to lose this many percent of its errors
    check_share: float = 0.25  # of the work goes to showing that the goal still holds
    general_share: float = 0.3  # of the work, at most, goes to flags that the search for a distance proposes
    add_weight: float = 4  # this and the rest: how often each kind of move is tried
    replace_weight: float = 6
    remove_weight: float = 1
    reorder_weight: float = 1
    merge_weight: float = 0.5
    retime_weight: float = 0.2
    general_weight: float = 1.5  # of adding, and of replacing, a flag of any shape


TUNING = Tuning()
