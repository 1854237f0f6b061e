"""Whether a layout is that of a shop which exists."""

from nextop.shop.model.layout import Layout, Machine, Operator
from nextop.shop.model.rejection import quoted
from nextop.shop.model.units import DAY
from nextop.shop.state.state import State

_MACHINE_FIELDS = {
    "shifts": "other shifts",
    "closed": "other closed times",
    "changeover": "another changeover",
    "changeovers": "other changeovers",
}


def difference_of(state: State, layout: Layout) -> str:
    """How a layout differs from the shop as it is. Empty if it does not, or if the shop was made from it."""
    made = state.layout
    if layout.objective not in (made.objective, state.objective):
        return f"its objective is {state.objective}, not {layout.objective}"
    if layout.timezone != made.timezone:
        return f"its time zone is {made.timezone}, not {quoted(layout.timezone)}"
    if layout.max_leap != made.max_leap:
        return f"its max_leap is {made.max_leap / DAY:g} days, not {layout.max_leap / DAY:g}"
    known, named = ({each.id: each for each in it.operators} for it in (made, layout))
    for key in known | named:
        if key not in known or key not in named:
            return f"it has {'no' if key in named else 'also an'} operator {quoted(key)}"
        if _terms(known[key]) != _terms(named[key]):
            return f"operator {quoted(key)} has another count or other hours"
    given = {machine.id: machine for machine in layout.machines}
    if len(given) < len(layout.machines):
        return "a machine is declared twice"
    present = {key: each for key, each in state.machines.items() if key in given or not state.status[key].retired}
    difference = _machines_difference(present, given)
    return difference and _machines_difference({machine.id: machine for machine in made.machines}, given) and difference


def _terms(operator: Operator) -> tuple[object, ...]:
    return operator.count, set(operator.shifts), set(operator.closed)


def _machines_difference(known: dict[str, Machine], given: dict[str, Machine]) -> str:
    for key in {**known, **given}:
        if key not in known or key not in given:
            return f"it has {'no' if key in given else 'also a'} machine {quoted(key)}"
        for field, words in _MACHINE_FIELDS.items():
            mine, theirs = (getattr(each[key], field) for each in (known, given))
            if set(mine) != set(theirs) if isinstance(mine, tuple) else mine != theirs:
                return f"machine {quoted(key)} has {words}"
    return ""
