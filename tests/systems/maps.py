"""Writes a compressor's map, and reads it back."""

import numpy as np

from fmus.catalog import MODELS
from hxcomponents.fluids.library import load_fluid
from systems.files.compressor_map import with_map

NUMBERING = [f"c{i}" for i in range(1, 11)]


def terms(x, y):
    return np.array([x**0, x, y, x * x, x * y, y * y, x**3, x * x * y, x * y * y, y**3])


def lines(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def parameters_of(path, content, units="", more=None, refrigerant="R134a"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    given = {"map.file": str(path), "map.units": units}
    given |= {"map.subcooling": 5.0} if more is None else more
    return with_map(given, load_fluid(refrigerant), MODELS["Compressor"].variables)
