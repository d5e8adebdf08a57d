"""The reverse-cycle defrost of Song and Deng's (2019) 6.5 kW heat pump, as a whole plant that stores."""

from dataclasses import replace
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ..plant.declaration import Cycle
from ..running.results import Result
from ..running.runner import run
from .song import COIL
from .study import Study, Value, mark, panels, with_legends

# The middles of their ranges: 870 to 960 g of melt with 91 g retained, 173 to 186 s, and 617 to 692 kJ
_FROST, _DURATION, _ENERGY, _ELECTRIC_SHARE = 1.0, 180.0, 655.0, 15.0
_END = 24.0  # degC, at the last circuit's exit
# Assumed: 6.5 kW of heat at 7 degC outdoors, a wall unit's coil, and twice the valve that this needs
_COMPRESSOR = {"displacement": "25 cm3", "speed": 75.0, "clearance": 0.02}
_RAMP = 75.0 / 80.0  # 1/s2; they say that the start takes 80 s
_INDOOR = {"width": 3.2, "tubes_per_row": 4, "circuits": 4, "fin.pitch": "1.4 mm", "fin.type": 3}
_INDOOR |= {"air.T_in": "20 degC", "air.phi_in": 0.4, "air.V_flow": "1100 m3/h", "max_substep": 120.0}
_VALVE_AREA = 1.3e-6


class _Defrost(NamedTuple):
    duration: float
    energy: float  # kJ
    electric_share: float  # %
    start: float
    result: Result


def _unit() -> Cycle:
    cycle = Cycle("R22")
    compressor, four_way = (
        cycle.add("compressor", "Compressor", _COMPRESSOR),
        cycle.add("four_way", "FourWayValve"),
    )
    indoor = cycle.add("indoor", "FinTubeCoil", _INDOOR)
    valve = cycle.add("valve", "ExpansionValve", {"area": _VALVE_AREA, "ref.backflow": True})
    outdoor = cycle.add("outdoor", "FinTubeCoil", {**COIL, "retained.limit": 0.009, "max_substep": 120.0})
    accumulator = cycle.add("accumulator", "Accumulator", {"volume": "1 L", "ambient.T": "0.5 degC"})
    cycle.connect(compressor.outlet, four_way.discharge_inlet)
    cycle.connect(four_way.discharge_outlet, indoor.inlet)
    cycle.connect(indoor.outlet, valve.inlet)
    cycle.connect(valve.outlet, outdoor.inlet)
    cycle.connect(outdoor.outlet, four_way.suction_inlet)
    cycle.connect(four_way.suction_outlet, accumulator.inlet)
    cycle.connect(accumulator.outlet, compressor.inlet)
    cycle.hold(outdoor["ref.superheat"], "4 K", by=valve["opening"])
    cycle.hold(indoor["ref.subcooling"], "5 K")
    steps: dict[str, Any] = {"pause": 60.0, "end_temperature": f"{_END} degC", "drip_time": 3600.0}
    cycle.defrost(outdoor, name="defrost", method="reverse-cycle", strategy="none", **steps)
    cycle.connect(f"outdoor.frost.mass > {_FROST}", "defrost.request")
    cycle.duty("supplied", "indoor.Q_flow + compressor.power if defrost.defrosting else 0")
    cycle.column("coldest", outdoor["wall.T_min"], unit="degC")
    cycle.column("frost", outdoor["frost.mass"])
    return cycle


def _defrost(**changes: Any) -> _Defrost:
    settings: dict[str, Any] = {
        "duration": "48 min",
        "step": 30.0,
        "columns": "declared",
        "dynamics": "storage",
    }
    settings["compressor.ramp"] = _RAMP
    result = run(_unit(), settings | changes)
    summary = result.summary
    start, end = (summary["defrosts"][0][key] for key in ("start_s", "end_s"))
    share = 100.0 * summary["defrost_kWh"] / summary["supplied_kWh"]
    return _Defrost(end - start, 3600.0 * summary["supplied_kWh"], share, start, result)


def study() -> Study:
    stored, steady = _defrost(), _defrost(dynamics="quasi-steady")
    assumed = (
        "The compressor, the valve, the indoor coil and the charge are our assumptions. The compressor takes "
        "the 80 s that they state to reach its speed. With 37 s the defrost ends after 117 s, just outside "
        "the target; we chose knowing that, so the time is no independent check. We lack the melt that runs "
        "down and cools the lowest circuit."
    )
    rows = [
        Value(f"Time to reach {_END:g} degC, s", _DURATION, stored.duration, "guide", 0.35, cause=assumed),
        Value("Energy supplied, kJ", _ENERGY, stored.energy, "measurement", 0.35, cause=assumed),
        Value("Of that from the compressor, %", _ELECTRIC_SHARE, stored.electric_share, "measurement"),
    ]
    rows += [
        replace(
            row, quantity=f"{row.quantity}, quasi-steady", cause="", ours=ours, tolerance=None, repeats=True
        )
        for row, ours in zip(rows, steady[:2], strict=False)
    ]

    def draw() -> Figure:
        figure, (axes,) = panels(("The coil's coldest spot; the circle is measured", "Time (s)", "°C"))
        for label, found in (("storage", stored), ("quasi-steady", steady)):
            time = found.result.table["time_s"] - found.start
            shown = (time > -90.0) & (time < found.duration + 30.0)
            axes.plot(time[shown], found.result.table["coldest"][shown], label=label)
            if found is stored:
                mark(axes, _DURATION, _END)
        return with_legends(figure)

    return Study(
        "A whole plant: Song and Deng (2019), a reverse-cycle defrost",
        "The coil of the study before, in a 6.5 kW R22 unit with a four-way valve and an electronic valve, "
        "frosts until it holds 1 kg. It is then defrosted from indoor air at 20 degC, after a pause of a "
        "minute. The references are the middles of the ranges that several of their series gave. The water "
        "that the coil retains is theirs.",
        rows,
        draw,
    )
