"""Why a dispatch was made, in words for the floor."""

from nextop.shop.model.answer import Dispatch

_HALVES = {
    "FIFO": "the job that came first",
    "LIFO": "the job that came last",
    "SPT": "the shortest operation",
    "LPT": "the longest operation",
    "MWR": "the job with most work left",
    "LWR": "the job with least work left",
    "TAIL": "the job with most work after this",
    "EDD": "the job due first",
    "SLACK": "the job with least slack",
    "ATC": "the job that costs most to delay",
    "MIN": "on the fastest machine",
    "MINC": "where it ends first",
    "LOAD": "sparing machines that other work needs",
    "SPARE": "sparing machines that suit other work best",
}


def reason_for(dispatch: Dispatch) -> str:
    """A half that has no words here goes by its name."""
    if dispatch.departure:
        return f"The plan; {dispatch.departure}."
    rule = ", ".join(_HALVES.get(half, half) for half in dispatch.rule.split("+"))
    rule = f"{rule[:1].upper()}{rule[1:]}."
    if dispatch.fallback:
        return f"{rule} Model “{dispatch.model}” failed, so this fixed rule answered."
    if dispatch.probability is not None:
        return f"{rule} Model “{dispatch.model}” gave it {dispatch.probability:.0%}."
    return rule
