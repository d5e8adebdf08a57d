"""The Modelica model of an exchanger, a machine or a zone, whose outputs follow its inputs directly."""

from hxcomponents.core.instance import Instance
from hxcomponents.core.model import Model
from hxcomponents.core.records import Variable

from ..catalog import with_role
from ..documentation import ENTHALPY_NOTE
from ..native.header import EVENT_INTERVAL
from . import declarations
from .declarations import NEXT_SAMPLE, Input, declaration, guess, next_sample, nominal, when
from .external import OUTCOME, Calls, as_real
from .icons import component_icon, spread
from .storage import VAPOUR, Storage, can_store, stepping
from .streams import Stream, find_streams, medium_choice, passage, port, port_equations, ports
from .text import array, identifier, placement, string

_USAGE = (
    "Set an input in the parameter dialog, to a number or to any expression. Or tick its box under "
    "Connectors, and connect a signal or the ports of air or water.",
    "Outputs follow inputs directly. The slow states and status advance every sample_period, and when an "
    "input jumps.",
)
# The ends of the names of the outputs that get a signal connector: what a control or another model reads
_MEASURED = (
    *("Q_flow", "power", "T", "T_min", "phi", "T_out", "superheat", "subcooling"),
    *("frost.mass", "air.dp", "air.m_flow", "air.m_flow_vapour", "level"),
)
_LEAST_REVERSE_FLOW = 0.01  # of the default flow; less is taken for the rounding of a standstill
_STORING_PERIOD = 1.0  # s
# A four-way valve's slide leads one end of each stream to either exchanger.
_CROSSED_ENDS = {"discharge_b": "crossing.discharge", "suction_a": "crossing.suction"}
_FOUR_PORTS = (
    ("discharge_a", "a", "From the compressor", -100, 40),
    ("suction_b", "b", "To the compressor", -100, -40),
    ("condenser", "b", "To the exchanger that condenses at position 0", 100, 40),
    ("evaporator", "a", "From the exchanger that evaporates at position 0", 100, -40),
)


def component(model: Model) -> str:
    return _Component(model).text()


class _Component:
    def __init__(self, model: Model) -> None:
        self.model, self.calls, self.streams = model, Calls(model), find_streams(model)
        self.inputs, self.outputs = with_role(model, "input"), with_role(model, "output")
        # The default working point is the best guess that there is for a tool's Newton solver.
        self.start = Instance(model)
        self.start.initialise()
        self.refrigerants = [stream for stream in self.streams if stream.kind == "refrigerant"]
        self.others = [stream for stream in self.streams if stream.kind != "refrigerant"]
        self.crosses = [stream.name for stream in self.refrigerants] == ["discharge", "suction"]
        self.vapour_port = [f"{VAPOUR}_b"] if f"{VAPOUR}.h_out" in model.variables else []
        self.stores = [
            Storage(model, stream, [_CROSSED_ENDS.get(stream[e], stream[e]) for e in "ab"] + self.vapour_port)
            for stream in self.refrigerants
            if can_store(model, stream)
        ]
        self.sets_samples = bool(self.stores) or "max_step" in model.variables
        self.stored = {name: store for store in self.stores for name in store.inputs.values()}
        self.at_ports = {name for s in self.refrigerants for name in (*s.at_ports, f"{s.name}.h_back_in")}
        self.at_ports |= set(self.stored)
        switches = {name: stream.switch for stream in self.others for name in stream.at_ports}
        self.settable = [
            Input(v, switches.get(v.name, "")) for v in self.inputs if v.name not in self.at_ports
        ]
        # The streams whose flow is given, and whose pressure drop the model finds
        self.driven = [stream for stream in self.streams if model.variables[stream.flow].role == "input"]
        self.seen = [f"{identifier(variable.name)}_seen" for variable in self.inputs]
        # The least that the library takes of each flow
        self.floors = {v: "0.0" for v in self.inputs if v.unit in ("kg/s", "m3/s") and v.low == 0.0}
        self.floors |= {model.variables[store.stream.flow]: store.least_flow for store in self.stores}

    def text(self) -> str:
        sections = {"": self.public(), "protected": self.protected()}
        sections |= {"initial equation": ["clock = time;"]} if self.stores else {}
        sections["equation"] = self.equations()
        notes = [*_USAGE, *([ENTHALPY_NOTE] if self.refrigerants else [])]
        graphics = component_icon(self.model, len(self.refrigerants))
        return declarations.whole_class("model", self.model, sections, graphics, notes)

    def public(self) -> list[str]:
        storing = " or ".join(identifier(name) for name in self.model.variables if name.endswith(".storage"))
        period = f"if {storing} then {_STORING_PERIOD} else {EVENT_INTERVAL}" if storing else EVENT_INTERVAL
        lines = declarations.parameters(self.model, period, "How often the slow states advance")
        lines += (line for store in self.stores for line in store.public())
        for stream in self.others:
            about = f"Give {stream.name} ports of Modelica.Fluid, in place of its inputs"
            lines += [declarations.switch(stream.switch, about), medium_choice(stream)]
        places = spread([given.variable for given in self.settable])
        for given in self.settable:
            x, size = places[given.variable]
            lines += given.public(placement(x, 70 + size, 270, size))
        measured = [v for v in self.outputs if f".{v.name}".endswith(tuple(f".{end}" for end in _MEASURED))]
        places = spread(measured)
        shown = [v for v in self.inputs if v.name in self.at_ports] + self.outputs
        lines += (self.result(variable, places.get(variable)) for variable in shown)
        return lines + self.fluid_ports()

    def fluid_ports(self) -> list[str]:
        if self.crosses:
            return [port(*one) for one in _FOUR_PORTS]
        lines = [port(name, "b", "Outlet of vapour", 100, 50) for name in self.vapour_port]
        # A second stream runs against the first.
        heights = [40 * (len(self.refrigerants) - 1) - 80 * i for i in range(len(self.refrigerants))]
        heights += [-50 + 100 * i for i in range(len(self.others))]
        for i, (stream, height) in enumerate(zip(self.streams, heights, strict=True)):
            lines += ports(stream, height, forwards=i == 0)
        return lines

    def result(self, variable: Variable, place: tuple[float, float] | None) -> str:
        """With a connector, if it has a place for one."""
        attributes = guess(variable, self.start.read(variable))
        attributes += [] if variable.kind is float else ["fixed=true"]
        about = string(variable.description)
        if place:
            where = placement(place[0], -70 - place[1], 270, place[1])
            return f"{declaration(variable, attributes, 'Output')}\n  {about} annotation ({where});"
        prefix = "" if variable.name in self.at_ports else "output "
        return f"{prefix}{declaration(variable, attributes)} {about};"

    def protected(self) -> list[str]:
        lines = [
            self.calls.core(self.forced_parameters()),
            'discrete Real moves(start=0, fixed=true) "How often the slow states have advanced";',
            *(given.protected() for given in self.settable),
            *(line for store in self.stores for line in store.protected()),
        ]
        if self.stores:
            lines.append('discrete Real clock(unit="s") "The time that they have reached";')
            lines.append('discrete Real horizon(unit="s", start=0.02, fixed=true) "Of their next step";')
        if self.crosses:
            lines.append("Internal.Crossing crossing(crossed=Internal.isOn(pre(position_seen)));")
        if self.sets_samples:
            lines.append(NEXT_SAMPLE)
        lines += (
            f'discrete Real {seen}(start={float(variable.default)!r}, fixed=true) "At the last advance";'
            for seen, variable in zip(self.seen, self.inputs, strict=True)
        )
        for stream in self.driven:
            own, flow = stream.name, self.start[stream.flow]
            if stream.kind == "refrigerant":
                drop = self.start[f"{own}.p_in"] - self.start[f"{own}.p_out"]
            else:
                drop = self.start[f"{own}.dp"]
                mass_flow = flow if stream.kind == "water" else 1.2 * flow
                lines.append(passage(stream, self.pressure_drop(stream, stream["dp"]), mass_flow))
            lines.append(
                f"discrete Real {stream['resistance']}(start={abs(drop) / (flow or 1.0)!r}, fixed=true)\n"
                '  "Pressure drop over flow, at the last good advance";'
            )
        return lines

    def forced_parameters(self) -> dict[str, str]:
        """Between ports, the circuit alone sets the air's flow: there is no fan curve and no draught."""
        forced = {}
        for stream in self.others:
            for name, value in {"fan.constant_flow": 1.0, f"{stream.name}.draught": 0.0}.items():
                if stream.kind == "air" and name in self.model.variables:
                    forced[name] = (
                        f"if {stream.switch} then {value} else {as_real(self.model.variables[name])}"
                    )
        return forced

    def given(self, before: bool = False) -> list[str]:
        """The inputs as the library gets them. Without storage, it sees a reverse flow as a standstill."""
        values = []
        for variable in self.inputs:
            value = as_real(variable, before)
            if before and variable.name in self.stored:
                value = f"pre({identifier(variable.name)}_next)"
            values.append(f"max({value}, {self.floors[variable]})" if variable in self.floors else value)
        return values

    def value(self, output: str) -> str:
        # With pre, no output depends on the when-clause, whose condition may so depend on any output.
        return self.calls.value(output, self.given(), "pre(moves)")

    def pressure_drop(self, stream: Stream, found: str) -> str:
        flow = identifier(stream.flow)
        if floor := self.floors.get(self.model.variables[stream.flow]):
            found += f" + pre({stream['resistance']})*min({flow} - {floor}, 0.0)"
        estimate = f"pre({stream['resistance']})*{flow}"
        excessive = estimate
        if stream.kind == "refrigerant":
            usual = f"{self.start[stream.flow] or 1.0!r}, {self.start[f'{stream.name}.p_in']!r}"
            excessive = f"Internal.excessiveDrop({flow}, {stream['p_in']}, {usual})"
        return f"Internal.pressureDrop({found},\n  {self.value(OUTCOME)}, {estimate},\n  {excessive})"

    def equations(self) -> list[str]:
        outlets = {f"{stream.name}.p_out": stream for stream in self.driven if stream.kind == "refrigerant"}
        lines = []
        for variable in self.outputs:
            value = self.value(variable.name)
            if stream := outlets.get(variable.name):
                value = f"{stream['p_in']} - {self.pressure_drop(stream, stream['p_in'] + ' - ' + value)}"
            if variable.kind is float:
                lines.append(f"{identifier(variable.name)} = {value};")
        lines += when(self.trigger(), self.sampled())
        for given in self.settable:
            lines += given.equations()
        for stream in self.streams:
            lines += [] if can_store(self.model, stream) else port_equations(self.model, stream)
        lines += (line for store in self.stores for line in store.equations())
        if self.crosses:
            lines += (f"connect({name}, crossing.{name});" for name in ("condenser", "evaporator"))
        return lines

    def trigger(self) -> str:
        if not self.inputs:
            return "sample(0, sample_period)"
        small = array(repr(1e-3 * nominal(variable)) for variable in self.inputs)
        seen = array(f"pre({name})" for name in self.seen)
        jump = f"Internal.jump(\n    {array(self.given())},\n    {seen},\n    {small})"
        causes = [
            "sample(0, sample_period)",
            f"{jump} > 0",
            *(f"{store.urgency} > 0" for store in self.stores),
        ]
        causes += ["time >= pre(next_sample)"] if self.sets_samples else []
        return f"{{{', '.join(causes)}}}"

    def sampled(self) -> list[str]:
        before = self.given(before=True)
        lines = [store.balance(self.calls, before) for store in self.stores]
        for store in self.stores:
            before[self.calls.place(store.inputs["p_in"]) - 1] = store.stream["p_balanced"]
        lines.append(self.calls.advance(before, "clock" if self.stores else "time"))
        if self.stores:
            lines += [*stepping(self.stores), *(store.response(self.calls, before) for store in self.stores)]
        elif "max_step" in self.model.variables:
            lines.append(next_sample(self.calls.value("max_step", before, "moves")))
        lines += (f"{seen} = {given};" for seen, given in zip(self.seen, self.given(), strict=True))
        for variable in self.outputs:
            if variable.kind is not float:
                lines.append(
                    f"{identifier(variable.name)} = {self.calls.typed_value(variable, before, 'moves')};"
                )
        for stream in self.driven:
            name, flow = stream["resistance"], f"pre({identifier(stream.flow)})"
            is_refrigerant = stream.kind == "refrigerant"
            drop = (
                f"pre({stream['p_in']}) - pre({stream['p_out']})"
                if is_refrigerant
                else f"pre({stream['dp']})"
            )
            least = _LEAST_REVERSE_FLOW * self.start[stream.flow]
            lines.append(f"{name} = Internal.resistance({drop}, {flow}, {least:.3g}, status, pre({name}));")
        for variable, floor in self.floors.items():
            name, least = (
                identifier(variable.name),
                _LEAST_REVERSE_FLOW * (variable.default or nominal(variable)),
            )
            complaint = string(f": {name} is negative; the model takes a reverse flow for a standstill")
            forwards = f"pre({name}) > {floor} - {least:.3g}"
            lines.append(f"assert({forwards},\n  log_name + {complaint}, AssertionLevel.warning);")
        return lines
