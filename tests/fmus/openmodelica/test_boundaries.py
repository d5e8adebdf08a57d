"""Each model alone, between boundaries."""

import numpy as np
import pytest

from fmus.catalog import CONTROLS, MODELS, with_role
from fmus.modelica.streams import find_streams
from fmus.modelica.text import identifier
from tests.fmus.openmodelica.tools import BETWEEN_PORTS, ends, loaded

pytestmark = pytest.mark.slow
# The refrigerant streams whose flow is an input, by model
DRIVEN = {
    name: [s.name for s in find_streams(model) if s.kind == "refrigerant" and s.flow in inputs]
    for name, model in MODELS.items()
    for inputs in [{variable.name for variable in with_role(model, "input")}]
}
EXCHANGERS = [name for name, streams in DRIVEN.items() if streams]


def other_ports(label, part):
    """Declarations, connections and modifiers that bring a model's air and water through its ports."""
    lines, links, ticked = [], [], []
    for stream in (stream for stream in find_streams(part.model) if stream.kind != "refrigerant"):
        own, medium, state = f"{label}_{stream.name}", "Water.ConstantPropertyLiquidWater", ""
        if stream.kind == "air":
            w = part[f"{stream.name}.w_in"]
            medium, state = "Air.MoistAir", f", X={{{w / (1 + w)}, {1 / (1 + w)}}}"
        medium, m_flow, T = (
            f"Modelica.Media.{medium}",
            part[f"{stream.name}.m_flow"],
            part[f"{stream.name}.T_in"],
        )
        both = f"redeclare package Medium = {medium}, nPorts=1"
        lines.append(
            f"Modelica.Fluid.Sources.MassFlowSource_T {own}_a({both}, m_flow={m_flow}, T={T}{state});"
        )
        lines.append(f"Modelica.Fluid.Sources.Boundary_pT {own}_b({both});")
        links += (f"connect({own}_{end}.ports[1], {label}.{stream[end]});" for end in "ab")
        ticked.append(f"{stream.switch}=true, redeclare package {stream.medium} = {medium}")
    return lines, links, ticked


def rig(name, kind, part):
    """Declarations and connections for a model whose every refrigerant stream lies between boundaries of one
    kind, away from the default point. Also gives the values that the boundaries must impose."""
    lines, links, ticked = other_ports(f"{kind}_{name}", part) if kind == "flow" else ([], [], [])
    lines, imposed = [*lines, f"HXComponents.{name} {kind}_{name}({', '.join(ticked)});"], {}
    defaults = {key: part[key] for key in part.model.variables}
    for stream in DRIVEN[name]:
        part[f"{stream}.m_flow"] *= 0.8
        part[f"{stream}.p_in"] *= 0.99
    assert part.initialise() < 2
    for stream in DRIVEN[name]:
        m_flow, p_in, h_in, p_out, h_out = (
            part[f"{stream}.{key}"] for key in ("m_flow", "p_in", "h_in", "p_out", "h_out")
        )
        own, label = f"{kind}_{name}.{stream}", f"{kind}_{name}_{stream}"
        source, sink, inlet = (
            f"FlowSource {label}_source(m_flow={m_flow}",
            f"Reservoir {label}_sink(p={p_out})",
            f"{label}_source.port",
        )
        imposed |= {
            f"{own}_p_out": (p_out, 1e-9),
            f"{own}_m_flow": (m_flow, 0.02 if kind == "pressures" else 1e-9),
        }
        if kind == "pressures":
            source = f"Reservoir {label}_source(p={p_in}"
            # Two pressures give no flow where the drop does not rise with it, as in a shell.
            if p_in - p_out >= 0.9 * (defaults[f"{stream}.p_in"] - defaults[f"{stream}.p_out"]):
                source = f"Reservoir {label}_source(p={1.1 * p_in}"
                lines.append(f"Circuits.Restriction {label}_pipe(slope={0.1 * p_in / m_flow});")
                links.append(f"connect({inlet}, {label}_pipe.a);")
                inlet = f"{label}_pipe.b"
        elif kind == "volume":
            sink = f"Circuits.Vessel {label}_sink(p_start={p_out}, h_start={h_out}, m_flow={m_flow})"
            imposed[f"{own}_p_out"] = (f"{label}_sink.volume.medium.p", 1e-9)
        lines += [f"{source}, h={h_in});", f"{sink};"]
        a, b = (f"{kind}_{name}.{end}" for end in ends(name, stream))
        links += [f"connect({inlet}, {a});", f"connect({b}, {label}_sink.port);"]
    return lines, links, imposed


@pytest.mark.parametrize("kind", ["flow", "pressures", "volume"])
def test_each_exchanger_between_boundaries(omc, replay, start, kind):
    """From a flow into a pressure, between two pressures, and from a flow into a ClosedVolume. In the first,
    air and water come through their ports."""
    rigs = {name: rig(name, kind, start(name)) for name in EXCHANGERS}
    lines, links = ("\n".join(line for parts in rigs.values() for line in parts[i]) for i in (0, 1))
    text = f"""model Rigs
      import HXComponents.Boundaries.*;
      inner Modelica.Fluid.System system(energyDynamics=Modelica.Fluid.Types.Dynamics.FixedInitial);
      {lines} equation {links} annotation (experiment(StopTime=100, Interval=10));
    end Rigs;"""
    result = omc.simulate("Rigs", loaded(text))
    for name, (_, _, imposed) in rigs.items():
        forced = {key: value for key, value in BETWEEN_PORTS.items() if key in MODELS[name].variables}
        replay(result, f"{kind}_{name}", name, forced if kind == "flow" else {})
        for key, (value, tolerance) in imposed.items():
            assert result[key][0] == pytest.approx(result.get(value, [value])[0], rel=tolerance), key
            if key.endswith("p_out"):
                assert result[key] == pytest.approx(result.get(value, value), rel=1e-7), key


@pytest.mark.parametrize(("inlet", "outlet"), ["ab", "ba"])
def test_a_buffer_mixes_what_enters_either_port(omc, inlet, outlet):
    text = f"""model Mixing import HXComponents.Boundaries.*;
      FlowSource source(m_flow=0.01, h=4e5), drain(m_flow=-0.01, h=1e5);
      Buffer buffer(mass=0.05, h_start=3e5);
      equation connect(source.port, buffer.port_{inlet}); connect(buffer.port_{outlet}, drain.port);
      annotation (experiment(StopTime=20)); end Mixing;"""
    result = omc.simulate("Mixing", loaded(text))
    assert result["buffer.h"] == pytest.approx(4e5 - 1e5 * np.exp(-result["time"] / 5.0), rel=1e-4)


def test_every_other_model_runs_with_its_defaults(omc, replay):
    names, lines, links = [name for name in MODELS if name not in EXCHANGERS], [], []
    for name in names:
        model = MODELS[name]
        off = [
            f"use_{identifier(v.name)}_signal=false" for v in with_role(model, "input") if name in CONTROLS
        ]
        lines.append(f"HXComponents.{name} a{name}({', '.join(off)});")
        for stream in (stream.name for stream in find_streams(model) if stream.kind == "refrigerant"):
            p_in, p_out, h = (model.variables[f"{stream}.{key}"].default for key in ("p_in", "p_out", "h_in"))
            for end, p in (("a", p_in), ("b", p_out)):
                lines.append(f"HXComponents.Boundaries.Reservoir {name}_{stream}_{end}(p={p}, h={h});")
                links.append(f"connect({name}_{stream}_{end}.port, a{name}.{stream}_{end});")
    text = f"""model Others {" ".join(lines)}
      equation {" ".join(links)} annotation (experiment(StopTime=65)); end Others;"""
    result = omc.simulate("Others", loaded(text))
    for name in names:
        replay(result, f"a{name}", name)
