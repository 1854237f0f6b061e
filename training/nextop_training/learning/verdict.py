"""Whether a model trained on a plant's work is better than the old one, on work that neither has seen."""

from dataclasses import dataclass

from nextop_training.evaluation.methods import Method
from nextop_training.evaluation.report import Comparison, as_plain, as_table
from nextop_training.evaluation.runner import Runner
from nextop_training.evaluation.summary import Summary, summarise
from nextop_training.instances.plant import Plant

NEW, OLD, RULE = "new", "old", "best-rule"
EPISODES, _RULE_EPISODES = 30, 5


@dataclass(frozen=True)
class Verdict:
    """The held-out period as it happened is one sample, so the interval comes from episodes drawn from it."""

    as_happened: Comparison
    episodes: Comparison
    against_rule: Summary  # the new model on the episodes

    def as_text(self) -> str:
        """Both tables, and what they come to."""
        old, rule = self.episodes.summaries[NEW], self.against_rule
        advice = "Try it beside the live model before you promote it." if outcome(old) == "better" else "Keep the old."
        real = any(arrival.overruns for arrival in self.as_happened.instances[0].arrivals)
        durations = "they really did, where that is known" if real else "planned"
        lines = [
            f"{as_table(self.as_happened)}\n\n{as_table(self.episodes)}\n",
            f"Operations take as long as {durations}. The shop starts empty, and every report comes at once.",
            f"Against the best rule, {self.episodes.summaries[RULE].rule}, the new model is {_in_words(rule)}.",
            f"Verdict: against the old model, the new one is {_in_words(old)}. {advice}",
        ]
        return "\n".join(lines)

    def as_plain(self) -> dict[str, object]:
        """In JSON's types."""
        return {
            "against_old": outcome(self.episodes.summaries[NEW]),
            "against_best_rule": outcome(self.against_rule),
            "as_happened": as_plain(self.as_happened),
            "episodes": as_plain(self.episodes),
        }


def judge(plant: Plant, new: bytes, old: bytes, runner: Runner) -> Verdict:
    """Compare two model files and the best rule, which is chosen on held-out episodes and so has an advantage."""
    episodes, whole = [plant.episode(seed, "test") for seed in range(EPISODES)], [plant.held_out()]
    rule = runner.compare(episodes[:_RULE_EPISODES], [Method(RULE, RULE)], "Finding the best rule")[RULE][0].kind
    methods = [Method(NEW, "policy", new), Method(OLD, "policy", old), Method(RULE, rule)]
    results = runner.compare(episodes, methods, "Testing on held-out work")
    happened = runner.compare(whole, methods, "Replaying held-out work")
    return Verdict(
        Comparison(f"The latest {len(whole[0].arrivals)} jobs as they arrived", whole, OLD, summarise(happened, OLD)),
        Comparison("Episodes drawn from those jobs", episodes, OLD, summarise(results, OLD)),
        summarise(results, RULE)[NEW],
    )


def outcome(summary: Summary) -> str:
    """A model is better or worse only where the confidence interval excludes zero."""
    return (
        "better"
        if (summary.difference_high or 0) < 0
        else "worse"
        if (summary.difference_low or 0) > 0
        else "undecided"
    )


def _in_words(summary: Summary) -> str:
    word = outcome(summary).replace("undecided", "not shown to be better or worse")
    interval = f"{summary.difference_low:+.1f} to {summary.difference_high:+.1f}"
    return f"{word} ({summary.difference:+.1f}; 95% interval {interval})"
