"""The tables of docs/results.md that play the `floor` scenario through a real server. `results.py` writes them."""

from dataclasses import replace
from statistics import fmean, quantiles

import numpy as np
from steady_results import FLOORS

from nextop.shop import check_schedule, measure
from nextop.shop.model.calendar import calendar_of
from nextop_client import MINUTE, Client, JobArrived, LocalServer, replay
from nextop_training.evaluation.methods import parse_methods
from nextop_training.evaluation.report import as_markdown
from nextop_training.evaluation.summary import paired_interval, summarise
from nextop_training.instances.sources import unseen_instances

HABITS = {
    "Prompt, on dispatches": (0, "dispatches"),
    "Up to 20 minutes late, on dispatches": (20, "dispatches"),
    "Up to 20 minutes late, on lists": (20, "lists"),
}


class Quoting(Client):
    """Asks for each order's dates just before it reports its arrival."""

    def __init__(self, address):
        super().__init__(address)
        self.quotes = {}

    def send(self, shop_id, events, **options):
        for event in events:
            if isinstance(event, JobArrived):
                self.quotes[event.job.id] = self.quote(shop_id, event.job)
        return super().send(shop_id, events, **options)


class ServedTables:
    def reporting(self):
        instances, rows = unseen_instances("floor", range(min(self._instances, FLOORS))), []
        results = self._runner.compare(instances, parse_methods(["best-foreman"]), "floor")
        foreman = summarise(results, "best-foreman")["best-foreman"]
        with LocalServer() as server, Client(server.address) as client:
            for habit, (late, follow) in HABITS.items():
                played = [_play(client, replace(each, late=late * MINUTE, follow=follow)) for each in instances]
                values, withdrawals = zip(*played, strict=True)
                low, high = paired_interval(values, foreman.values)
                ratio = f"{fmean(values) / foreman.mean:.3f} ± {(high - low) / 2 / foreman.mean:.3f}"
                ratios = fmean(value / reference for value, reference in zip(values, foreman.values, strict=True))
                rows.append([habit, ratio, f"{ratios:.3f}", f"{100 * fmean(withdrawals):.1f}"])
        header = ["Reports", "Over the best foreman's", "Mean of each plant's ratio", "Withdrawals in 100 operations"]
        return as_markdown(header, rows)

    def dates(self):
        instances = unseen_instances("floor", range(min(self._instances, FLOORS)))
        with LocalServer() as server:
            errors, fitted, held = zip(*(_quoted(server, each) for each in instances), strict=True)
        worst, *_, best = quantiles(held, n=10)
        rows = [
            ["Mean error of `finish`, in open hours", f"{fmean(errors):.1f}"],
            ["Mean error of the best lead time fitted in hindsight", f"{fmean(fitted):.1f}"],
            ["The first over the second", f"{fmean(errors) / fmean(fitted):.3f}"],
            ["Orders done by their `safe_finish`", f"{fmean(held):.1%}"],
            ["The same in eight plants of ten", f"{worst:.0%} to {best:.0%}"],
        ]
        return as_markdown([f"{len(instances)} plants", "Result"], rows)


def _play(client, instance):
    """The weighted tardiness, and the withdrawals for each operation."""
    withdrawals = []
    runs = replay(client, "floor", instance, listener=lambda _, reply, __: withdrawals.extend(reply.withdrawals))
    client.delete_shop("floor")
    check_schedule(instance, runs)
    return measure(instance, runs).tardiness, len(withdrawals) / len(runs)


def _quoted(server, instance):
    """The mean errors of the quotes and of the best lead time, and the share of safe dates that held."""
    with Quoting(server.address) as client:
        ends = {run.job: run.end for run in sorted(replay(client, "floor", instance), key=lambda run: run.end)}
        client.delete_shop("floor")
    between, orders = (
        calendar_of(instance.layout.machines[0], instance.layout.timezone).open_between,
        instance.measured(),
    )
    quotes = [client.quotes[order.job.id] for order in orders]
    real = np.array([between(order.time, ends[order.job.id]) for order in orders])
    said = np.array([between(order.time, quote.finish) for order, quote in zip(orders, quotes, strict=True)])
    work = np.array([sum(min(step.durations.values()) for step in order.job.operations) for order in orders])
    fitted = min(
        np.abs(real - factor * work).mean() for factor in real / work
    )  # the best factor fits one order exactly
    held = fmean(ends[order.job.id] <= quote.safe_finish for order, quote in zip(orders, quotes, strict=True))
    return np.abs(real - said).mean() / (60 * MINUTE), fitted / (60 * MINUTE), held
