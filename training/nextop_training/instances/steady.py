"""Shops that never empty: jobs with random routes come at a steady rate. Times are in minutes."""

import random
from dataclasses import dataclass, fields

from nextop.shop.model.instance import Arrival, Instance
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.layout import Layout, Machine, Objective
from nextop_training.instances.drawing import Purpose, check_numbers, microseconds


@dataclass(frozen=True)
class SteadyShop:
    """A kind of shop; `nextop generate --help` explains the parameters."""

    name: str
    gap: float
    min_operations: int = 2
    max_operations: int = 8
    max_eligible: int = 3
    spread: float = 1.0  # a machine takes up to this share longer than the operation's base of 1 to 99
    tour: bool = False  # no job visits a machine twice, while there are others
    min_due: float = 1.5  # times its least work
    max_due: float = 2.5
    due_per_operation: float = 0.0  # if set, in place of those two
    weighted: bool = True  # a fifth of the jobs weigh 1, three fifths 2, and a fifth 4
    families: int = 1
    changeover: float = 0.0
    machines: int = 10
    jobs: int = 800
    warm_up: int = 200
    cool_down: int = 100
    objective: Objective = "tardiness"

    def __post_init__(self) -> None:
        check_numbers(self, fields(self), ("machines", "jobs", "min_operations", "max_eligible", "families"))
        if self.min_operations > self.max_operations or self.min_due > self.max_due:
            raise ValueError("min_operations must be at most max_operations, and min_due at most max_due")
        count = self.warm_up + self.jobs + self.cool_down
        if max(self.machines, self.max_operations) > 1000 or count * self.max_operations * self.max_eligible > 5e6:
            raise ValueError("it may have 1,000 machines, 1,000 operations a job, and 5,000,000 options in all")
        if count * self.gap > 1e7 or max(self.spread, self.max_due, self.due_per_operation / 100) > 100:
            raise ValueError(
                "jobs × gap may be 10,000,000 minutes, spread and max_due 100, and due_per_operation 10,000"
            )

    def instance(self, seed: int, purpose: Purpose = "test") -> Instance:
        """One instance. Its jobs do not depend on the objective."""
        rng, time, arrivals = random.Random(f"{purpose}/{self.name.partition(',')[0]}/{seed}"), 0.0, []
        for number in range(self.warm_up + self.jobs + self.cool_down):
            arrivals.append(Arrival(microseconds(time), self._job(f"J{number + 1}", time, rng)))
            time += self.gap * rng.expovariate(1)
        # Declared in order of first appearance, as when the instance is read from its job table.
        used = dict.fromkeys(m for a in arrivals for operation in a.job.operations for m in operation.durations)
        layout = Layout(tuple(Machine(m, changeover=microseconds(self.changeover)) for m in used), self.objective)
        return Instance(f"{self.name}-{seed}", layout, tuple(arrivals), warm_up=self.warm_up, cool_down=self.cool_down)

    def _job(self, name: str, time: float, rng: random.Random) -> Job:
        count, tour = (
            rng.randint(self.min_operations, self.max_operations),
            rng.sample(range(self.machines), self.machines),
        )
        operations, least = [], 0.0
        for index in range(count):
            eligible = rng.sample(range(self.machines), rng.randint(1, min(self.max_eligible, self.machines)))
            if self.tour and tour[index % self.machines] not in eligible:
                eligible[0] = tour[index % self.machines]
            base = rng.randint(1, 99)
            minutes = {f"M{machine + 1}": base * (1 + self.spread * rng.random()) for machine in sorted(eligible)}
            operations.append(Operation(str(index + 1), {m: microseconds(each) for m, each in minutes.items()}))
            least += min(minutes.values())
        allowed = least * rng.uniform(self.min_due, self.max_due)
        weight, family = rng.choice((1.0, 2.0, 2.0, 2.0, 4.0)), f"F{int(rng.random() * self.families) + 1}"
        due = microseconds(time + (self.due_per_operation * count or allowed))
        return Job(name, tuple(operations), due, weight if self.weighted else 1.0, family if self.families > 1 else "")


STEADY_SHOPS = {
    shop.name: shop
    for shop in (
        SteadyShop("classic", 33.3, 2, 10, max_eligible=1, spread=0, tour=True, max_due=4),
        SteadyShop("flexible", 41),
        SteadyShop("changeover", 48, families=5, changeover=25),
        SteadyShop("gp-0.85", 27.5 / 0.85, 1, 10, max_eligible=10, spread=0, due_per_operation=75),
        SteadyShop("gp-0.95", 27.5 / 0.95, 1, 10, max_eligible=10, spread=0, due_per_operation=75),
    )
}
