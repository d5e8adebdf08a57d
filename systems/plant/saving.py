"""The changing part of a plant as plain data, for checkpoints and for trying something and going back.

An object's `SAVED` maps each stored name to the attribute that holds it; a tuple of attributes stores each
under its own name, less any leading underscore. Attributes hold JSON's types, other such objects, or a dict
of those. A method `on_save` is called before they are read, and `on_restore` once they are back. An attribute
"a.b" is that of another object.

A change to the stored names needs a new format, and a migration in scenarios/migration.py. The exception
is a key that starts with WARM_START, which holds only what makes a solver quicker. A release whose solver has
no use for it leaves it unread, and stores its own under a longer name.
"""

import copy
import json
from collections.abc import Iterator, Mapping
from functools import reduce
from operator import attrgetter
from typing import Any

from hxcomponents.core.storage import digest
from hxcomponents.errors import InputError

WARM_START = "warm_start"


def state_of(item: Any) -> Any:
    return sealed(stored(item))


def restored(item: Any, state: Any) -> Any:
    """`item` with `state` put back. What an older state lacks stays as it is.

    Raises InputError, and changes nothing, if the state is damaged or holds what `item` would not read.
    """
    put_back(item, unsealed(state))
    return item


def put_back(item: Any, state: Any) -> None:
    for owner, attribute, value in list(_assignments(item, state, "")):
        if attribute is None:
            owner.on_restore()
        elif isinstance(vars(owner).get(attribute), list):  # a linked plant knows each list by its identity
            getattr(owner, attribute)[:] = copy.deepcopy(value)
        else:
            setattr(owner, attribute, copy.deepcopy(value))


def sealed(content: dict[str, Any]) -> dict[str, Any]:
    """With a checksum of the names, values and their order, which outlasts any change of JSON's layout."""
    return content | {"checksum": digest([json.dumps(content).encode()])}


def unsealed(content: Any) -> dict[str, Any]:
    if isinstance(content, dict):
        rest = {key: value for key, value in content.items() if key != "checksum"}
        if sealed(rest)["checksum"] == content.get("checksum"):
            return rest
    raise InputError("it is damaged, or was edited")


def _attributes(item: Any) -> Mapping[str, str]:
    saved = item.SAVED
    return saved if isinstance(saved, Mapping) else {name.lstrip("_"): name for name in saved}


def _holds_parts(item: Any, attribute: str) -> bool:
    if isinstance(getattr(type(item), attribute, None), property):  # plain data, and maybe costly to read
        return False
    value = getattr(item, attribute)
    return any(hasattr(part, "SAVED") for part in (value.values() if isinstance(value, dict) else [value]))


def stored(item: Any) -> Any:
    if hasattr(item, "on_save"):
        item.on_save()
    if hasattr(item, "SAVED"):
        return {key: stored(attrgetter(attribute)(item)) for key, attribute in _attributes(item).items()}
    if isinstance(item, dict):
        return {key: stored(value) for key, value in item.items()}
    return copy.deepcopy(item)


def _assignments(item: Any, state: Any, path: str) -> Iterator[tuple[Any, str | None, Any]]:
    """Each object, attribute and value to set; the attribute None stands for the call of `on_restore`."""
    if not isinstance(state, dict):
        raise InputError(f"it lacks {path.rstrip('.')}, so it is of another scenario")
    known = item if isinstance(item, dict) else _attributes(item)
    for key, value in state.items():
        if key not in known:
            if not key.startswith(WARM_START):
                raise InputError(f"it holds {path}{key}, so it is of another scenario or a later release")
        elif isinstance(item, dict):
            yield from _assignments(item[key], value, f"{path}{key}.")
        else:
            *owners, attribute = known[key].split(".")
            owner = reduce(getattr, owners, item)
            if _holds_parts(owner, attribute):
                yield from _assignments(getattr(owner, attribute), value, f"{path}{key}.")
            else:
                yield owner, attribute, value
    if hasattr(item, "on_restore"):
        yield item, None, None
