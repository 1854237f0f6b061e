"""The blocking client."""

from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from functools import wraps
from typing import Any, ParamSpec, Self, TypeVar, cast

from nextop_client import calls
from nextop_client.blocking_link import BlockingLink

P = ParamSpec("P")
T = TypeVar("T")


def _finish(coroutine: Coroutine[Any, Any, T]) -> T:
    """The result of a coroutine that never suspends, as none does on a BlockingLink."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        return cast(T, end.value)
    raise RuntimeError("a blocking call tried to suspend")


def _blocking(call: Callable[P, Coroutine[Any, Any, T]]) -> Callable[P, T]:
    @wraps(call)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        return _finish(call(*args, **kwargs))

    return run


def _iterating(call: Callable[P, AsyncGenerator[T, None]]) -> Callable[P, Generator[T, None, None]]:
    @wraps(call)
    def run(*args: P.args, **kwargs: P.kwargs) -> Generator[T, None, None]:
        items = call(*args, **kwargs)
        try:
            while True:
                yield _finish(items.asend(None))
        except StopAsyncIteration:
            return
        finally:
            _finish(items.aclose())

    return run


class Client(calls.Connected):
    """Talks to nextop, and reconnects and resends by itself. Threads may share it."""

    _link = BlockingLink

    close = _blocking(calls.close)
    reach = _blocking(calls.reach)
    create_shop = _blocking(calls.create_shop)
    send = _blocking(calls.send)
    watch = _iterating(calls.watch)
    state = _blocking(calls.state)
    forecast = _blocking(calls.forecast)
    quote = _blocking(calls.quote)
    schedule = _blocking(calls.schedule)
    shops = _blocking(calls.shops)
    set_strategy = _blocking(calls.set_strategy)
    explain = _blocking(calls.explain)
    export_shop = _iterating(calls.export_shop)
    delete_shop = _blocking(calls.delete_shop)
    models = _blocking(calls.models)
    push_model = _blocking(calls.push_model)
    promote_model = _blocking(calls.promote_model)
    rollback_model = _blocking(calls.rollback_model)
    remove_model = _blocking(calls.remove_model)
    shadow_model = _blocking(calls.shadow_model)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
