"""The best packing and bound so far."""

from __future__ import annotations

from dataclasses import dataclass

from strcut.exact.numbers import Array
from strcut.kernels.running import Checkpoint
from strcut.shapes.unordered.algorithms.bounds import BoundProver
from strcut.shapes.unordered.algorithms.decision import DecisionProblem
from strcut.shapes.unordered.algorithms.instance import ItemHistogram
from strcut.shapes.unordered.algorithms.objectives import BisectedObjective, Objective
from strcut.shapes.unordered.certificates import Certificate


@dataclass
class Incumbent:
    """The best packing found so far, with the best lower bound on its cost and that one's proof."""

    histogram: ItemHistogram
    objective: Objective
    packing: Array
    cost: int
    bound: int  # no answer costs less
    certificate: Certificate | None = None

    @property
    def is_optimal(self) -> bool:
        """Whether the best packing so far meets the bound.

        It can pass the bound only where a caller has raised that to the cost that it would settle
        for, as `tight_groups` does.
        """
        return self.cost <= self.bound

    def decision_problem(self, cost: int) -> DecisionProblem:
        """Return the problem whose solutions are the packings of this cost or less."""
        assert isinstance(self.objective, BisectedObjective)
        return self.objective.decision_problem(cost)

    def offer(self, packing: Array, checkpoint: Checkpoint) -> None:
        """Keep the packing if it is allowed, and costs less than the current one."""
        if not self.objective.allows(self.histogram, packing):
            return
        checkpoint()
        normalised = self.objective.normalised(self.histogram, packing)
        checkpoint()
        cost = self.objective.cost(self.histogram, normalised)
        if cost < self.cost:
            self.packing = normalised
            self.cost = cost

    def rule_out(self, cost: int, certificate: Certificate) -> None:
        """Record a proof that no packing has this cost or less, if that raises the bound."""
        if cost >= self.bound:
            self.bound = self.objective.next_cost(cost)
            self.certificate = certificate


def initial_incumbent(
    histogram: ItemHistogram, objective: Objective, packing: Array, checkpoint: Checkpoint
) -> Incumbent:
    """Return an incumbent for a packing, with the best bound that needs no search."""
    checkpoint()
    cost = objective.cost(histogram, packing)
    incumbent = Incumbent(histogram, objective, packing, cost, objective.trivial_bound(histogram))
    if incumbent.is_optimal or not isinstance(objective, BisectedObjective):
        return incumbent

    # The prover seldom improves on the trivial bound, so the bisection starts there.
    checkpoint()
    prover = BoundProver(histogram)
    probe = incumbent.bound
    unrefuted = cost
    while incumbent.bound < unrefuted:
        checkpoint()
        if certificate := prover.refute(objective.decision_problem(probe)):
            incumbent.rule_out(probe, certificate)
        else:
            unrefuted = probe
        probe = (incumbent.bound + unrefuted) // 2
    return incumbent
