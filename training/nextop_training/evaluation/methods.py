"""What can be compared, by name: strategies, model files and baselines."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from nextop.errors import InputError
from nextop.models.model import Model, read_content, shipped_content
from nextop.shop.model.rejection import quoted
from nextop.shop.rules.halves import ATCS, PAPER_RULES, RULES
from nextop.strategies.names import canonical_strategy, pinned_model
from nextop_training.baselines.foremen import FOREMEN
from nextop_training.baselines.hindsight_rules import best_for_all, best_for_each
from nextop_training.baselines.solvers import SOLVERS

HAND_RULES = (*RULES, ATCS)
# The rules that each chooses among, and how.
IN_HINDSIGHT = {
    "best-hh": (PAPER_RULES, best_for_each),
    "best-rule": (HAND_RULES, best_for_all),
    "best-foreman": (tuple(FOREMEN), best_for_all),
}
_SETS = {"paper-rules": PAPER_RULES, "all-rules": HAND_RULES, "foremen": tuple(FOREMEN)}


@dataclass(frozen=True)
class Method:
    """`name` is its label, and `kind` a canonical strategy or a baseline."""

    name: str
    kind: str
    model: bytes = field(default=b"", repr=False)
    seconds: float = 0.0  # of CPU, for each solve

    def parts(self) -> list["Method"]:
        """What has to be played to know its results."""
        return [Method(rule, rule) for rule in IN_HINDSIGHT[self.kind][0]] if self.kind in IN_HINDSIGHT else [self]


def parse_method(text: str, solver_seconds: float = 1.0) -> Method:
    """The method of a name, or of the path of a model file."""
    name = text.strip().lower()
    if name.endswith(".onnx"):
        content = read_content(Path(text))
        Model(content, text)
        return Method(text, "policy", content)
    if name in SOLVERS:
        return Method(name, name, seconds=float(solver_seconds))
    if name in IN_HINDSIGHT or name in FOREMEN:
        return Method(name, name)
    try:
        name = canonical_strategy(text)
    except InputError as error:
        others = ", ".join([*IN_HINDSIGHT, *_SETS, *FOREMEN, *SOLVERS])
        raise InputError(f"{error}. It may also be a FILE.onnx, or one of {others}") from None
    if pinned_model(name):
        raise InputError(f"strategy {quoted(text)} names a model of a server; here, give the path of its .onnx file")
    return Method(name, name, b"" if name in HAND_RULES or name == "best-preview" else shipped_content())


def parse_methods(texts: Iterable[str], solver_seconds: float = 1.0) -> list[Method]:
    """Each method once, in order, with the sets of rules written out."""
    names = (name for text in texts for name in _SETS.get(text.strip().lower(), [text]))
    return list(dict.fromkeys(parse_method(name, solver_seconds) for name in names))
