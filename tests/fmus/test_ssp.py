import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy
import pytest
from CoolProp.CoolProp import PropsSI
from fmpy.validation import validate_fmu
from lxml import etree

import fmus
from fmus.catalog import MODELS
from fmus.references import value_reference
from systems.cli import main

SCHEMAS = Path(fmpy.__file__).parent / "ssp" / "schema"
LIBCOSIM = """
import sys
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
execution, observer = CosimExecution.from_ssp_file(sys.argv[1], 10e9), CosimObserver.create_last_value()
execution.add_observer(observer)
assert execution.step(12)
index = execution.slave_index_from_instance_name("component")
print("values:", *observer.last_real_values(index, list(map(int, sys.argv[2:]))))
"""
# Each bench links sources of its own. These have air, two refrigerants, and signals with no unit.
EVERYDAY = ("MicrochannelEvaporator", "CascadeHeatExchanger", "PIController")


@pytest.mark.parametrize(
    "name", [name if name in EVERYDAY else pytest.param(name, marks=pytest.mark.slow) for name in MODELS]
)
def test_passes_its_schemas_and_feeds_every_input(platform, tmp_path, name):
    archive = zipfile.ZipFile(fmus.export_ssp(name, tmp_path, platforms=platform))
    documents = {"SystemStructure.ssd": "Description"}
    documents |= {f"resources/{part}.ssv": "ParameterValues" for part in ("sources", "component")}
    for file, kind in documents.items():
        schema = etree.XMLSchema(file=str(SCHEMAS / f"SystemStructure{kind}.xsd"))
        schema.assertValid(etree.fromstring(archive.read(file)))
    system = etree.fromstring(archive.read("SystemStructure.ssd"))
    assert set(system.xpath("//@source")) == set(archive.namelist()) - {"SystemStructure.ssd"}
    assert system.xpath("//@endConnector") == [
        v.name for v in MODELS[name].variables.values() if v.role == "input"
    ]
    for label, fmu in (("sources", "Sources"), ("component", name)):  # SSP binds no input
        described = fmpy.read_model_description(archive.extract(f"resources/{fmu}.fmu", tmp_path))
        bound = etree.fromstring(archive.read(f"resources/{label}.ssv")).xpath("*/*[@name][*/@value]/@name")
        numbers = [v for v in described.modelVariables if v.type != "String"]
        assert bound == [v.name for v in numbers if v.causality == "parameter"]
        connectors = system.xpath(f"//*[@name='{label}']/*/*[@kind]")
        causalities = {(v.name, v.causality) for v in described.modelVariables}
        assert {(c.get("name"), c.get("kind")) for c in connectors} <= causalities
    sources = archive.extract("resources/Sources.fmu", tmp_path)
    feeding = fmpy.read_model_description(sources, validate=True, validate_model_structure=True)
    assert set(system.xpath("//@startConnector")) < {output.variable.name for output in feeding.outputs}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_its_sources_pass_fmpys_whole_validation(platform, tmp_path, name):
    archive = zipfile.ZipFile(fmus.export_ssp(name, tmp_path, platforms=platform))
    assert validate_fmu(archive.extract("resources/Sources.fmu", tmp_path)) == []


def test_names_its_master_and_has_the_refrigerant_as_the_fmus_default(platform, tmp_path):
    """Both are for OMSimulator, which openmodelica/test_import.py runs where it is installed."""
    settings = {"refrigerant": "R134a", "ref.p_in": "10 bar", "ref.p_out": "3 bar"}
    archive = zipfile.ZipFile(
        fmus.export_ssp("ExpansionValve", tmp_path, settings=settings, platforms=platform)
    )
    system = etree.fromstring(archive.read("SystemStructure.ssd"))[0]
    assert system[-1].xpath("*[@type='org.openmodelica']//*[@description='oms-ma']/@stepSize") == ["10"]
    fmu = archive.extract("resources/ExpansionValve.fmu", tmp_path)
    result = fmpy.simulate_fmu(fmu, stop_time=10.0, start_values={"ref.p_in": 1e6, "ref.p_out": 3e5})
    assert result["ref.T_out"][-1] == pytest.approx(PropsSI("T", "P", 3e5, "Q", 0, "R134a"), abs=0.01)


def test_libcosim_runs_it_with_its_parameters_and_step(platform, tmp_path, start):
    pytest.importorskip("libcosimpy")
    settings = [
        "tubes=24",
        "air.T_in=1 degC",
        "step.air.T_in=2 K",
        "step_time=1 min",
        "fan.constant_flow=true",
    ]
    options = [word for setting in settings for word in ("--set", setting)]
    assert main(["export", "ssp", *options, "--platform", platform, "--out", str(tmp_path)]) == 0
    instance = start("MicrochannelEvaporator", {"tubes": 24, "air.T_in": 274.15, "fan.constant_flow": True})
    for step in range(12):
        instance["air.T_in"] = 274.15 if step < 6 else 276.15
        instance.step(10.0)
    names = ["Q_flow", "frost.mass", "air.T_out"]
    command = [sys.executable, "-c", LIBCOSIM, tmp_path / "MicrochannelEvaporatorTestBench.ssp"]
    done = subprocess.run(
        [*command, *(str(value_reference(n)) for n in names)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    printed = done.stdout.partition("values:")[2].split()[: len(names)]
    assert list(map(float, printed)) == pytest.approx([instance[name] for name in names], rel=1e-9)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("fin.pich=2 mm", "did you mean 'fin.pitch'"),
        ("fin.pitch=2 bar", "fin.pitch: '2 bar' has the wrong unit"),
        ("air.phi_in=80", "air.phi_in = 80 is outside 0 to 2"),
        ("step.air.phi_in=1.5", "after the step, air.phi_in = 2.3 is outside"),
        ("tubes=2.5", "not a whole number"),
        ("passes=30", "each pass needs a tube"),
        ("ref.p_in=1 bar", "property tables"),
    ],
)
def test_bench_that_would_not_run_is_refused(tmp_path, capsys, setting, words):
    assert main(["export", "ssp", "--set", setting, "--out", str(tmp_path)]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
