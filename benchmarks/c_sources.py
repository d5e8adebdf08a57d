"""An FMU's C sources, optimised by this machine's compiler, beside the binary that the FMU ships.

python benchmarks/c_sources.py [COMPONENT or PLANT...]; CC names another compiler than gcc.
"""

import math
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import fmpy
import numpy as np

import fmus
import systems
from fmus.catalog import MODELS
from fmus.native import linker

STEPS = 300
FLAGS = ["-std=c99", "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fstack-usage", "-fPIC"]


def stepped(folder: Path) -> tuple[float, np.ndarray]:
    """The median CPU time of a step of 1 s, with inputs that move at each, and all real outputs."""
    description = fmpy.read_model_description(folder)
    reals = [variable for variable in description.modelVariables if variable.type == "Real"]
    inputs = {v.valueReference: float(v.start) for v in reals if v.causality == "input"}
    outputs = [v.valueReference for v in reals if v.causality == "output"]
    fmu = fmpy.instantiate_fmu(str(folder), description, "CoSimulation")
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    costs, rows = [], []
    for step in range(STEPS):
        fmu.setReal(list(inputs), [u * (1.0 - 1e-3 * (1.0 + math.sin(step / 5))) for u in inputs.values()])
        began = time.thread_time()
        fmu.doStep(float(step), 1.0)
        costs.append(time.thread_time() - began)
        rows.append(fmu.getReal(outputs))
    fmu.freeInstance()
    return float(np.median(costs)), np.array(rows)


def compare(name: str, scratch: Path) -> str:
    if name in MODELS:
        (path,) = fmus.build(name, scratch, native=True, platforms="linux64", sources=True)
    else:
        path = systems.export_plant(name, out=scratch, native=True, platforms="linux64", sources=True)
    name, shipped = path.stem, Path(fmpy.extract(path, scratch / "shipped"))
    ours = Path(shutil.copytree(shipped, scratch / "ours"))
    compiler, before = os.environ.get("CC", "gcc"), resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    source, binary = ours / "sources" / f"{name}.c", ours / "binaries" / "linux64" / f"{name}.so"
    subprocess.run([compiler, *FLAGS, f"-I{linker.fmi_headers()}", "-c", source], cwd=scratch, check=True)
    subprocess.run([compiler, "-shared", f"{name}.o", "-lm", "-o", binary], cwd=scratch, check=True)
    compiling = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    # No kernel calls itself, so all frames together bound the stack, but for the C library's.
    stack = sum(int(line.split("\t")[1]) for line in (scratch / f"{name}.su").read_text().splitlines())
    (cost, expected), (our_cost, found) = stepped(shipped), stepped(ours)
    difference = (np.abs(found - expected) / np.maximum(np.abs(expected).max(axis=0), 1e-6)).max()
    return (
        f"| {name} | {path.stat().st_size / 1e6:.1f} MB | {compiling:.0f} s | {stack / 1e3:.0f} kB "
        f"| {our_cost / cost:.1f} | {difference:.0e} |"
    )


if __name__ == "__main__":
    print("| Model | FMU | Compiling | Stack | Step, over the binary's | Difference |")
    for name in sys.argv[1:] or [
        "ExpansionValve",
        "MicrochannelEvaporator",
        "FinTubeCoil",
        "heat-pump",
        "monobloc",
    ]:
        with tempfile.TemporaryDirectory() as scratch:
            print(compare(name, Path(scratch)), flush=True)
