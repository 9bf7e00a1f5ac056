"""Calls into the library, as values that can be cached or sent to another process."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from stopline.analysis.comparison import Comparison, attempt, price_current, weigh
from stopline.model.plant import Plant
from stopline.policies import POLICIES, PolicyName, policy_of
from stopline.policies.control import Variance
from stopline.rules import Rule


class Job(NamedTuple):
    """A pure call, which is therefore its own cache key."""

    function: Callable[..., Any]
    arguments: tuple[Hashable, ...]
    effort: int  # typical milliseconds


def design_job(plant: Plant, policy: PolicyName, variance: Variance = "bernoulli") -> Job:
    """Gives a `Recommendation`, or the `SolverError` that says why there is none."""
    relevant = variance if policy == "control" else "bernoulli"
    return Job(attempt, (plant, policy, relevant), POLICIES[policy].effort_on(plant))


class Contest(NamedTuple):
    """A comparison, split into jobs that other requests may share."""

    plant: Plant
    policies: tuple[PolicyName, ...]
    variance: Variance
    current_rule: Rule | None

    def jobs(self) -> list[Job]:
        jobs = [design_job(self.plant, policy, self.variance) for policy in self.policies]
        if (rule := self.current_rule) is not None:
            arguments = (self.plant, rule, self.variance)
            jobs.append(Job(price_current, arguments, policy_of(rule).effort_on(self.plant)))
        return jobs

    def decide(self, results: Sequence[Any]) -> Comparison:
        current = None if self.current_rule is None else results[-1]
        return weigh(self.plant, dict(zip(self.policies, results, strict=False)), current)
