"""Progress of long work. The library is silent unless a caller installs a listener."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(description: str | None, total: int | None = None) -> Iterator[Advance]:
    """Announce a stage of ``total`` steps; call what this yields after each one."""
    listener = _listener.get()
    if listener is None or description is None:
        yield lambda: None
    else:
        with listener(description, total) as advance:
            yield advance


def announce(news: str) -> None:
    with stage(news):
        pass
