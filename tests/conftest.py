import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import fmus
from fmus.catalog import MODELS
from fmus.compiling import compile_ahead

ROOT = Path(__file__).parents[1]

# Tables and machine code are kept between runs, but out of the user's own cache.
os.environ.setdefault("HXFMU_CACHE", str(ROOT / ".pytest_cache" / "hxfmu"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Or else each worker of a parallel run would compile the same models."""
    if session.config.getoption("numprocesses", None) and not hasattr(session.config, "workerinput"):
        compile_ahead(MODELS)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def start():
    """start(name, values) gives an initialised model."""
    from benchmarks.random_points import started  # loads CoolProp, so not for every run

    return started


@pytest.fixture(scope="session")
def build_all(tmp_path_factory):
    """build_all(**options) gives the path of every FMU, by name.

    Workers go through the models from opposite ends, so that each finds the other's half in the cache.
    """
    backwards = os.environ.get("PYTEST_XDIST_WORKER", "gw1")[-1] in "02468"

    def build(**options):
        out = tmp_path_factory.mktemp("fmus")
        fmus.build(reversed(MODELS) if backwards else MODELS, out, **options)
        return {name: out / f"{name}.fmu" for name in MODELS}

    return build


@pytest.fixture(scope="session")
def built(build_all):
    return build_all()
