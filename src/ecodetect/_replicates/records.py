"""Records are known by tags and field names, so that their classes may move, and gain fields."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)

CLASS_OF: dict[str, type] = {}
TAG_OF: dict[type, str] = {}


def stored(tag: str) -> Callable[[Kind], Kind]:
    """Let checkpoints hold this frozen dataclass. Its tag, and its fields' names, must not change;
    a new field needs a default."""

    def register(kind: Kind) -> Kind:
        if CLASS_OF.setdefault(tag, kind).__qualname__ != kind.__qualname__:
            raise ValueError(f"The tag {tag!r} belongs to {CLASS_OF[tag]}.")
        CLASS_OF[tag], TAG_OF[kind] = kind, tag
        return kind

    return register


def is_ours(kind: type) -> bool:
    return kind.__module__.startswith("ecodetect.")


def is_record(value: object) -> bool:
    """A dataclass or a pydantic model."""
    return dataclasses.is_dataclass(type(value)) or hasattr(type(value), "model_fields")


def defaults(kind: Any) -> Iterator[tuple[str, object]]:
    """Each field of a record, with its default or MISSING. ``compare=False`` leaves one out."""
    if dataclasses.is_dataclass(kind):
        for field in dataclasses.fields(kind):
            if field.compare:
                make = field.default_factory
                yield field.name, field.default if make is dataclasses.MISSING else make()
    else:
        for name, key in kind.model_fields.items():
            default = key.get_default(call_default_factory=True)
            yield name, dataclasses.MISSING if key.is_required() else default
