"""What a server notes of a shop's requests for those who watch it. None of it is in the journal."""

from collections import deque
from collections.abc import Sequence

import structlog
from msgspec import Struct

from nextop.server.metrics import Metrics, Stages
from nextop.server.shops.decisions import Decision, Witness
from nextop.server.shops.drift import Drift, Timed
from nextop.shop.model.answer import Answer
from nextop.shop.model.events import Event

log = structlog.get_logger()

_DECISIONS_KEPT = 10


class Answered(Struct, frozen=True, gc=False):
    """A request that is in the journal."""

    sequence: int
    events: Sequence[Event]
    answer: Answer
    witness: Witness
    timed: list[Timed]
    stages: Stages


class Notes:
    """They are taken once the reply has left, and always before anyone reads them."""

    def __init__(self, shop_id: str, metrics: Metrics) -> None:
        self._shop_id, self._metrics, self._falling_back = shop_id, metrics, False
        self._decisions: deque[Decision] = deque(maxlen=_DECISIONS_KEPT)
        self._drift = Drift()

    def add(self, answered: Answered) -> None:
        self._metrics.put_off(lambda: self._take(answered))
        for weighed in answered.witness.weighed:
            if weighed.error and not self._falling_back:
                dispatch = answered.witness.dispatches[weighed.position]
                log.error("fallback", shop=self._shop_id, model=dispatch.model, rule=dispatch.rule, cause=weighed.error)
            self._falling_back = bool(weighed.error)

    def decisions(self) -> list[Decision]:
        """The latest few."""
        self._metrics.catch_up()
        return list(self._decisions)

    def drift(self) -> dict[str, tuple[int, int]]:
        self._metrics.catch_up()
        return dict(self._drift)

    def _take(self, answered: Answered) -> None:
        answer, witness = answered.answer, answered.witness
        self._metrics.count(answered.events, answer, answered.stages)
        self._drift.add(answered.timed)
        for outcome, seconds in witness.shadowed:
            self._metrics.shadow[outcome].inc()
            self._metrics.shadow_duration.observe(seconds)
        told = None if len(answer.dispatches) == len(witness.dispatches) else set(map(id, answer.dispatches))
        for weighed in witness.weighed:
            dispatch = witness.dispatches[weighed.position]
            if told is None or id(dispatch) in told:
                self._decisions.append(Decision(answered.sequence, answer.time, dispatch, weighed))
