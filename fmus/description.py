"""modelDescription.xml, from a model's declaration."""

import math
from xml.etree.ElementTree import Element, SubElement

from hxcomponents import __version__
from hxcomponents.core.model import Model
from hxcomponents.core.records import Variable
from hxcomponents.units import UNITS, symbol

from . import protocol
from .formats import TYPE_NAMES, about_refrigerant, base_exponents, literal, xml_file
from .references import by_reference, refrigerants_by_reference

_LOG_CATEGORIES = {
    protocol.WARNING_CATEGORY: "Bad input, no convergence, and calls that were ignored",
    protocol.RANGE_CATEGORY: "A correlation ran outside its range",
}
# pythonfmu's binary logs its failures under no category, and would take "all" for one that matches nothing.
_NATIVE_LOG_CATEGORIES = _LOG_CATEGORIES | {
    protocol.ERROR_CATEGORY: "The cause of fmi2Error; always on",
    protocol.ALL_CATEGORY: "All of these",
}
_ATTRIBUTES = {
    "parameter": {"causality": "parameter", "variability": "fixed", "initial": "exact"},
    "input": {"causality": "input"},
    "output": {"causality": "output", "initial": "calculated"},
    "profile": {"causality": "local", "initial": "calculated"},
}


def model_description(
    model: Model, guid: str, native: bool = False, source: str | None = None, exchange: bool = True
) -> bytes:
    """`source` is the C file to compile, in an FMU that has sources. Only a native one can `exchange`."""
    exchange = exchange and native
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        guid=guid,
        description=model.description,
        version=__version__,
        license="MIT",
        generationTool=f"hxcomponents {__version__}" + ("" if native else " with PythonFMU"),
        variableNamingConvention=_naming_convention(model),
    )
    shared = {
        "modelIdentifier": model.name,
        "needsExecutionTool": "false" if native else "true",
        "canNotUseMemoryManagementFunctions": "true",
        "canGetAndSetFMUstate": "true",
        "canSerializeFMUstate": "true",
    }
    if exchange:
        root.set("numberOfEventIndicators", "0")
        SubElement(root, "ModelExchange", shared)
    SubElement(root, "CoSimulation", shared, canHandleVariableCommunicationStepSize="true")
    if source:
        for interface in root:
            SubElement(SubElement(interface, "SourceFiles"), "File", name=source)
    _add_units(root, model)
    categories = SubElement(root, "LogCategories")
    for name, about in (_NATIVE_LOG_CATEGORIES if native else _LOG_CATEGORIES).items():
        SubElement(categories, "Category", name=name, description=about)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="3600", stepSize="10")
    _add_structure(root, _add_variables(root, model), exchange)
    return xml_file(root)


def _naming_convention(model: Model) -> str:
    """In a tree of names, no variable can also be the parent of another."""
    parents = {name.rpartition(".")[0] for name in model.variables}
    return "structured" if parents.isdisjoint(model.variables) else "flat"


def _add_variables(root: Element, model: Model) -> Element:
    listed = SubElement(root, "ModelVariables")
    for reference, name in refrigerants_by_reference(model).items():
        scalar = SubElement(listed, "ScalarVariable", _ATTRIBUTES["parameter"], name=name)
        scalar.attrib |= {"valueReference": str(reference), "description": about_refrigerant(name)}
        SubElement(scalar, "String", start=model.refrigerants[name])
    for reference, variable in by_reference(model).items():
        listed.append(_scalar_variable(variable, reference))
    return listed


def _add_structure(root: Element, listed: Element, exchange: bool) -> None:
    structure = SubElement(root, "ModelStructure")
    outputs, initial_unknowns = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    # Once running, outputs change in fmi2DoStep alone; but under Model Exchange, which shares this list,
    # they follow every input. At initialisation they depend on everything.
    inputs = [str(i) for i, scalar in enumerate(listed, start=1) if scalar.get("causality") == "input"]
    for index, scalar in enumerate(listed, start=1):
        if scalar.get("causality") == "output":
            SubElement(
                outputs, "Unknown", index=str(index), dependencies=" ".join(inputs) if exchange else ""
            )
            SubElement(initial_unknowns, "Unknown", index=str(index))


def _add_units(root: Element, model: Model) -> None:
    names = sorted({symbol(variable.unit) for variable in model.variables.values()} - {""})
    if not names:  # the schema allows no empty list
        return
    definitions = SubElement(root, "UnitDefinitions")
    for name in names:
        unit, element = UNITS[name], SubElement(definitions, "Unit", name=name)
        SubElement(element, "BaseUnit", base_exponents(name))
        if unit.display:
            factor, offset = dict(unit.others)[unit.display]
            shown = {"factor": repr(1.0 / factor), "offset": repr(0.0 - offset / factor)}
            SubElement(element, "DisplayUnit", shown, name=unit.display)


def _scalar_variable(variable: Variable, reference: int) -> Element:
    scalar = Element("ScalarVariable", name=variable.name, valueReference=str(reference))
    scalar.attrib |= {"description": variable.description, **_ATTRIBUTES[variable.role]}
    if variable.kind is not float:
        scalar.attrib.setdefault("variability", "discrete")
    typed = SubElement(scalar, TYPE_NAMES[variable.kind])
    values = {"start": variable.default} if variable.role in ("parameter", "input") else {}
    if variable.kind is not bool:
        values |= {"min": variable.low, "max": variable.high}
    for key, value in values.items():
        if math.isfinite(value):
            typed.set(key, literal(variable, value))
    if variable.kind is float:
        unit = UNITS[variable.unit or "1"]
        if variable.unit:  # a control's signal takes the unit of whatever it is connected to
            typed.set("unit", symbol(variable.unit))
        typed.set("nominal", repr(abs(values.get("start", 0.0)) or unit.nominal))
        if unit.display:
            typed.set("displayUnit", unit.display)
        if variable.unit != symbol(variable.unit):
            typed.set("relativeQuantity", "true")
    return scalar
