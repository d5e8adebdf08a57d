"""Value references, which programs may rely on for good."""

import zlib

from hxcomponents.core.model import Model
from hxcomponents.core.records import Variable


def value_reference(name: str) -> int:
    """A hash of the name, so adding or reordering variables renumbers nothing. pythonfmu needs 31 bits."""
    return zlib.crc32(name.encode()) & 0x7FFFFFFF


def refrigerants_by_reference(model: Model) -> dict[int, str]:
    """The names of the string parameters. What stands in for a model to describe a plant has none."""
    return {value_reference(name): name for name in getattr(model, "refrigerants", ())}


def by_reference(model: Model) -> dict[int, Variable]:
    found = {value_reference(name): variable for name, variable in model.variables.items()}
    if len(found) != len(model.variables) or found.keys() & refrigerants_by_reference(model):
        raise ValueError(f"two variables of {model.name} have one value reference; rename the new one")
    return found
