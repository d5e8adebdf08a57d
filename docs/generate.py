"""Refresh the generated parts of the manual.

    python docs/generate.py                 the variable lists in docs/models/, and the Modbus map
    python docs/generate.py --validation    also the table in docs/validation.md, by running every study
    python docs/generate.py --picture       also the cold room's picture, and the tutorial's pictures and text

A generated part stands between `<!-- generated: NAME -->` and `<!-- end -->`.
"""

import argparse
import re
import runpy
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import systems
from fmus.catalog import MODELS
from fmus.documentation import variable_table
from systems.hil.registers import RegisterMap
from systems.plant.columns import Line
from systems.report.axes import axis_unit
from systems.report.charts import history
from systems.scenarios.cold_room import COLD_ROOM
from systems.validation import STUDIES
from systems.validation.study import HEADER, Study

PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def validation_tables(studies: Iterable[Study]) -> str:
    sections = []
    for study in studies:
        table = "".join(map(_line, [HEADER, ("---",) * len(HEADER), *study.table()]))
        notes = "".join(f"{note}\n" for note in study.notes())
        sections.append(f"## {study.title}\n\n{study.method}\n\n{table}\n{notes}".rstrip() + "\n")
    return "\n".join(sections)


def variable_lists() -> dict[str, str]:
    return {name: variable_table(model) for name, model in MODELS.items()}


def register_table() -> str:
    cycle = COLD_ROOM.declare(COLD_ROOM.scenario().values, None)._declared
    header = ("Table", "Address", "Name", "Unit", "Scaling", "Meaning")
    rows = [
        (table, str(at), f"`{name}`", *rest)
        for table, at, name, *rest in RegisterMap(cycle.sensors, cycle.commands)
    ]
    return "".join(map(_line, [header, ("---",) * len(header), *rows]))


def draw_picture(path: Path) -> None:
    """The first three panels of the cold room's report."""
    day = systems.run("co2-cold-room")
    frost = {"On the coil (kg)": [Line("frost_kg", "Frost and ice"), Line("retained_kg", "Liquid water")]}
    clock = axis_unit("s", day.summary["simulated_s"])
    figure = history(day.table, "cooling", frost, day.summary["defrosts"], clock)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def refreshed(page: str, parts: Mapping[str, str]) -> str:
    """`page` with the generated parts that `parts` names replaced."""
    return PART.sub(lambda m: f"{m[1]}\n{parts[m[2]]}\n{m[3]}" if m[2] in parts else m[0], page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--validation", action="store_true")
    parser.add_argument("--picture", action="store_true")
    options = parser.parse_args()
    if options.picture:
        draw_picture(Path(__file__).with_name("cold-room.png"))
        runpy.run_path(str(Path(__file__).with_name("tutorial.py")))["refresh"]()
    parts = variable_lists() | {"registers": register_table()}
    if options.validation:
        parts["validation"] = validation_tables(make() for make in STUDIES.values())
    for path in sorted(Path(__file__).parent.rglob("*.md")):
        page = path.read_text(encoding="utf-8")
        if (fresh := refreshed(page, parts)) != page:
            path.write_text(fresh, encoding="utf-8", newline="\n")
            print(f"Refreshed {path}")


if __name__ == "__main__":
    main()
