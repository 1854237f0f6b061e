"""The observation `previews-2`: whether more work is likely to come, and the previews that are worth their time.

A preview plans as if no further job came. Once jobs have kept coming for long, that misleads, or for the makespan gains
nothing, so the rules' dispatches are then shown without previews.
"""

from collections.abc import Sequence

import numpy as np

from nextop.compiled import compiled, direct, inlined, inner
from nextop.shop.arrays.tables import MAKESPAN, Row, Table, Tables
from nextop.shop.arrays.timing import time_option
from nextop.shop.model.layout import OBJECTIVES
from nextop.shop.rules.grounds import Contest, contest_of
from nextop.shop.rules.halves import ATCS, FIFO, LEARNED, halves
from nextop.shop.rules.inputs import WIDTH
from nextop.shop.rules.pairs import Ranker, best_pair, choose_pair, ranker_for
from nextop.shop.rules.picking import choose_job, choose_option, tally
from nextop.shop.rules.preview import CHOICE, SHOP_FEATURES, describe_shop, horizon, regrets, squash
from nextop.shop.rules.roll_forward import roll_forward
from nextop.shop.rules.sandbox import OUTCOME, sandbox_for
from nextop.shop.rules.survey import Survey, survey_for, take_survey, until

# A choice's routing for the rules that have no halves, and its job if the rule waits or does not suit the objective.
BY_LEARNED, BY_ATCS = -1, -2
WAITS, UNSUITED = -1, -2
PER_RULE, PER_SHOP = 8, SHOP_FEATURES + 4

_SUITED = {
    "makespan": ("MWR", "TAIL", "FIFO", "LPT", "SPT"),
    "tardiness": ("ATC", "EDD", "SLACK", "LWR"),
    "flowtime": ("LWR", "SPT"),
}
_STEADY_GAPS = 48  # between arrivals, after which more work is expected until the shop has been quiet for long
_QUIET_GAPS = 8  # mean gaps
_QUIET_SHARE = 0.1  # of the time since it was last empty, for jobs that come in lots


def choices_by_objective(rules: Sequence[str]) -> Table:
    """For each objective, the table of these rules that `look_out` fills in."""

    def row(rule: str, objective: str) -> tuple[int, ...]:
        if rule in (LEARNED, ATCS):
            return FIFO, BY_LEARNED if rule == LEARNED else BY_ATCS, 0, 0, 0, 0, 0
        return *halves(rule), 0 if rule.partition("+")[0] in _SUITED[objective] else UNSUITED, 0, 0, 0, 0

    return np.array([[row(rule, objective) for rule in rules] for objective in OBJECTIVES], CHOICE)


@compiled
def is_steady(tables: Tables) -> bool:
    """Whether the shop should be run as one that never empties."""
    survey = survey_for(tables)
    take_survey(tables, survey, 0, 0, tables.shop[0].now, False)
    return _is_steady(tables, survey)


@inlined
def _is_steady(tables: Tables, survey: Survey) -> bool:
    shop, quiet = tables.shop[0], -until(tables, survey.shop[0], tables.shop[0].last_arrival)
    # The makespan is won at the very end, so there the previews come back as soon as they can.
    for_lots = 0.0 if shop.objective == MAKESPAN else _QUIET_SHARE * (shop.last_arrival - shop.busy_since)
    return bool(shop.gaps >= _STEADY_GAPS and quiet <= max(_QUIET_GAPS * shop.mean_gap, for_lots))


def look_out(tables: Tables, learned: Table, blanks: Table, features: Table) -> tuple[Table, Table, Contest | None]:
    """Fill in `features`. Gives the choices, of which the first is LEARNED's, and their outcomes.

    If there are no previews, the outcomes are zeros and LEARNED's contest comes with them. `learned` and `blanks` are
    by objective. The two halves take about equally long to compile, so that two processes can share that work.
    """
    choices, outcomes = np.zeros(blanks.shape[1], CHOICE), np.zeros(blanks.shape[1], OUTCOME)
    has_previews, contest = _by_pairs(tables, learned, blanks, choices, outcomes, features)
    if has_previews:
        by_halves(tables, choices, outcomes, features[0])
    return choices, outcomes, None if has_previews else contest


@direct
@compiled
def _by_pairs(
    tables: Tables, weights: Table, blanks: Table, choices: Table, outcomes: Table, features: Table
) -> tuple[bool, Contest]:
    """Each rule's dispatch, the features that need no preview, and the pair rules' previews if there are to be any."""
    shop, learned = tables.shop[0], ranker_for(tables, weights[tables.shop[0].objective])
    atcs = Ranker(learned.weights[:0], learned.survey, learned.seen, learned.raw, learned.inputs)
    for i in range(len(choices)):
        choices[i] = blanks[shop.objective, i]
    tally(tables)
    row, option = choose_pair(tables, learned, 0, shop.jobs, shop.now)
    contest = contest_of(tables, learned, row, option, np.empty((3, WIDTH), np.float32))
    differ, steady = _choose(tables, row, option, atcs, choices), _is_steady(tables, learned.survey)
    _describe_dispatches(tables, choices, features[0])
    whole = features[0, len(choices) * PER_RULE :]
    describe_shop(tables, 0.0, whole)
    whole[-4], whole[-3], whole[-2], whole[-1] = steady, squash(shop.gaps / 16), differ, choices[0].job == WAITS
    if differ and not steady:
        rows, depths = horizon(tables, choices)
        sandbox, changeovers = sandbox_for(tables, rows, depths), _has_changeovers(tables)
        for i, choice in enumerate(choices):
            if choice.routing == BY_LEARNED or (choice.routing == BY_ATCS and changeovers):
                roll_forward(tables, sandbox, FIFO, 0, learned if i == 0 else atcs, False)
                outcomes[i] = sandbox.outcome[0]
    return differ and not steady, contest


@direct
@compiled
def by_halves(tables: Tables, choices: Table, outcomes: Table, features: Table) -> None:
    """The previews of the other rules, and the features that come of all previews."""
    rows, depths = horizon(tables, choices)
    sandbox = sandbox_for(tables, rows, depths)
    for i, choice in enumerate(choices):
        if choice.job != UNSUITED and choice.routing >= 0:
            roll_forward(tables, sandbox, choice.sequencing, choice.routing, None, False)
            outcomes[i] = sandbox.outcome[0]
    regret, best_alike, _ = regrets(tables, choices, outcomes)
    for i, choice in enumerate(choices):
        rule = features[i * PER_RULE : (i + 1) * PER_RULE]
        if choice.job != UNSUITED and regret[best_alike[i]] < np.inf:
            rule[2], rule[3] = regret[best_alike[i]] < 1e-6, regret[i] < 1e-6
            rule[4], rule[5] = 1 / (1 + regret[best_alike[i]]), 1 / (1 + regret[i])
    describe_shop(tables, outcomes[regret.argmin()].makespan, features[len(choices) * PER_RULE :])


def compile_the_second_half(tables: Tables) -> None:
    """For a process whose server compiles the first half meanwhile, and then finds this one in the cache."""
    choices, features = np.zeros(1, CHOICE), np.zeros(PER_RULE + PER_SHOP, np.float32)
    choices["job"] = UNSUITED
    by_halves(tables, choices, np.zeros(1, OUTCOME), features)


@inlined
def _has_changeovers(tables: Tables) -> bool:
    found = len(tables.changeovers) > 0
    for machine in tables.machines:
        found |= machine.changeover > 0
    return found


@inner
def _choose(tables: Tables, learned_row: int, learned_option: int, atcs: Ranker, choices: Table) -> bool:
    """Fill in each rule's dispatch, and say whether they differ. ATCS has the learned rule's survey."""
    shop, differ, sequencing, row = tables.shop[0], False, -1, 0
    for choice in choices:
        if choice.routing < 0:
            choice.job, option = learned_row, learned_option
            if choice.routing == BY_ATCS:
                atcs.survey.shop[0].dated = True
                choice.job, option = best_pair(tables, atcs, shop.now)
            if choice.job >= 0:
                _fill_in(tables, choice, tables.options[option])
        elif choice.job != UNSUITED:
            if choice.sequencing != sequencing:
                sequencing, row = choice.sequencing, choose_job(tables, choice.sequencing)
            choice.job = row
            _fill_in(
                tables, choice, tables.options[choose_option(tables, choice.routing, tables.jobs[row], shop.now)[0]]
            )
        differ |= choice.job != UNSUITED and (choice.job != choices[0].job or choice.machine != choices[0].machine)
    return differ


@inlined
def _fill_in(tables: Tables, choice: Row, option: Row) -> None:
    choice.machine, choice.duration = option.machine, option.duration
    choice.begin, choice.end = time_option(tables, option, tables.jobs[choice.job].family, tables.shop[0].now)


@inner
def _describe_dispatches(tables: Tables, choices: Table, features: Table) -> None:
    shop, duration = tables.shop[0], tables.shop[0].mean_duration + 1
    for i, choice in enumerate(choices):
        rule = features[i * PER_RULE : (i + 1) * PER_RULE]
        if choice.job == UNSUITED:
            continue
        rule[0], rule[1] = 1, choice.job == choices[0].job and choice.machine == choices[0].machine
        if choice.job >= 0:
            rule[6] = squash(2 * (choice.duration - tables.operations[tables.jobs[choice.job].next].least) / duration)
            rule[7] = squash((choice.begin - shop.now) / duration)
