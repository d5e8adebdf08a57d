"""What follows the time slider: the cycle of each refrigerant, and the frost on each coil."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..plant.trace import FROST
from .ph_diagram import background
from .series import Values, packed, resolution


class State(NamedTuple):
    frost: dict[str, Values]  # by coil: the thickness at each station, and then its mean over the coil
    streams: Sequence[Sequence[str]]  # the name and refrigerant of each that flows
    lines: Values  # their (p, h, p, h)


def states_of(moments: Mapping[str, Any], snapshots: Iterable[Sequence[Any]]) -> dict[float, State]:
    """By time."""
    coils, found = moments["coils"], {}
    for time, routing, text in sorted(snapshots, key=lambda taken: taken[0]):
        values = np.frombuffer(base64.b64decode(text), dtype=np.float32).astype(float)
        frost, lines = np.split(values, [len(FROST) * len(coils)])
        profiles = dict(zip(coils, frost.reshape(-1, len(FROST)), strict=True))
        found[time] = State(profiles, moments["routings"][routing], lines.reshape(-1, 4))
    return found


def frost_data(states: Mapping[float, State], most: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """For each coil that frosted; `most` tells of it when it carried the most."""
    for coil, peak in most.items():
        profiles = {time: state.frost[coil] for time, state in states.items()}
        if peak["time"] < min(profiles, default=np.inf):  # as in a run that release 0.1 began
            profiles[peak["time"]] = np.array([*peak["thickness"], np.nan])
        times = sorted(profiles)
        thickness = 1e3 * np.array([profiles[time] for time in times])
        yield {
            "coil": coil,
            "passes": peak.get("passes"),
            "width": peak.get("width"),
            "peak": peak["time"],
            "thickest": np.nanmax(thickness),
            "times": packed(times, 1e-6),
            "thickness": packed(thickness.T, resolution(thickness, 3)),
        }


def cycle_data(states: Mapping[float, State], extremes: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """For each refrigerant, of which a cascade has two. `extremes` are by discharge pressure."""
    streams = list(dict.fromkeys((name, fluid) for s in states.values() for name, fluid in s.streams))
    fluids = [fluid for _, fluid in streams] + [
        f for cycle in extremes.values() for f in cycle["refrigerants"]
    ]
    for refrigerant in dict.fromkeys(fluids):
        names = [name for name, fluid in streams if fluid == refrigerant]
        ends = np.full((len(names), 4, len(states)), np.nan)
        for moment, state in enumerate(states.values()):
            for (name, fluid), line in zip(state.streams, state.lines, strict=True):
                if fluid == refrigerant:
                    ends[names.index(name), :, moment] = line
        limits = {
            which: np.array(cycle["lines"])[np.array(cycle["refrigerants"]) == refrigerant]
            for which, cycle in extremes.items()
            if refrigerant in cycle["refrigerants"]
        }
        points = np.concatenate([ends.transpose(0, 2, 1).reshape(-1, 4), *limits.values()]).reshape(-1, 2)
        yield {
            "refrigerant": refrigerant,
            **background(refrigerant, *points[np.isfinite(points).all(axis=1)].T),
            "streams": [name.removesuffix(".ref") for name in names],
            "times": packed(list(states), 1e-6),
            "p": packed(ends[:, ::2] / 1e5, 1e-3),
            "h": packed(ends[:, 1::2] / 1e3, 0.1),
            "extremes": [
                {"which": which, "p": (lines[:, ::2] / 1e5).tolist(), "h": (lines[:, 1::2] / 1e3).tolist()}
                for which, lines in limits.items()
            ],
        }
