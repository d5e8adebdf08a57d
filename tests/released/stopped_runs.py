"""The runs whose checkpoints are samples. Between them they hold every kind of stored state."""

import signal
from contextlib import suppress
from pathlib import Path

import systems

SAMPLES = Path(__file__).with_name("format-1")
SMALL = {"evaporator.segments": 2, "condenser.segments": 4, "start": "01-03"}
# By the sample's folder. The cold room stops within a defrost.
RUNS = {
    ".": ("heat-pump", SMALL | {"duration": "1 h", "defrost.strategy": "optimal"}),
    "stopped-cold-room": (
        "co2-cold-room",
        {"evaporator.segments": 2, "gas_cooler.segments": 2, "internal_exchanger.segments": 4}
        | {"duration": "20 min", "step": "2 min", "defrost.first": "10 min"}
        | {"faults": [{"kind": "sensor-stuck", "sensor": "room.T", "start": 60}]},
    ),
    "stopped-cycle": (SAMPLES / "cycle.toml", {"duration": "4 min", "condenser.segments": 4}),
}


def stop_midway(out, scenario, settings, native=False):
    """Leaves a checkpoint, as Ctrl-C does."""

    def progress(line):
        if line == "Simulating: 50 %":
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        systems.run(scenario, settings, out=out, native=native, progress=progress)
    signal.signal(signal.SIGINT, before)
