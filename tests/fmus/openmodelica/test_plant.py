"""A native plant's FMU in OMSimulator, under a controller's FMU."""

import re

import numpy as np
import pytest

import fmus
import systems
from tests.fmus.openmodelica.tools import execute, read_result, tool
from tests.fmus.plants import QUASI_STEADY, SETTINGS, STORING

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", [QUASI_STEADY, STORING])
def test_the_documented_script_holds_a_pressure_as_a_rig_does(
    exported, platform, root, start, tmp_path, name
):
    program, text = tool("OMSimulator"), (root / "docs/importing.md").read_text()
    (script,) = re.findall(r"(?s)```lua\n(.*?)```", text)
    fmus.build("PIController", tmp_path / "out", native=True, platforms=platform)
    (tmp_path / "out/HeatPump.fmu").write_bytes(exported(name).path.read_bytes())
    (tmp_path / "loop.lua").write_text(script)
    said = execute([program, "loop.lua"], tmp_path)
    assert not re.search("error|warning", said, re.IGNORECASE), said
    result = {key.removeprefix("loop.root."): own for key, own in read_result(tmp_path / "loop.mat").items()}
    assert (result["time"][-1], result["plant.status"].max()) == (600.0, 0)

    values = {
        key: float(value) for key, value in re.findall(r'setReal\("loop.root.pi.(\w+)", (.*)\)', script)
    }
    with systems.Rig(name, SETTINGS[name]) as rig:
        pi, rows = start("PIController", values | {"measured": rig.readings["suction.p"]}), []
        for _ in range(120):  # each steps with what the other showed at the start of the step
            speed, pi["measured"] = pi["y"], rig.readings["suction.p"]
            pi.step(5.0)
            rows.append(rig.step({"compressor.speed": speed}, 5.0))
        assert rig.result().summary["defrost_count"] == 1
    assert np.ptp(result["pi.y"]) > 5.0
    for sensor in rows[0]:
        found = np.interp(5.0 * np.arange(1, 121), result["time"], result[f"plant.sensor.{sensor}"])
        assert found == pytest.approx([row[sensor] for row in rows], rel=1e-9, abs=1e-9), sensor
