"""Every comparison that has a target meets it, or is a known miss with its cause."""

from functools import cache

import pytest

from systems import validation
from systems.cli import main
from systems.validation.study import Study, Trend, Value, headline

KNOWN_MISSES = {
    "Shin": [
        "Moallem: clean capacity at -7 degC, W",
        "Moallem: capacity lost in 15 min at -9 degC, %",
        "It does so at a constant air flow too",
        "Quality at which the frost vanishes",
    ],
    "Song": ["Frost after an hour, g"],
    "Kim": ["R134a, p_r 0.063, Ra 2.5 um, 1.7 kW/m2: Stephan-Abdelsalam"],
}
TARGETS = {
    "Pardo": 2,
    "Hwang": 1,
    "Bahman": 1,
    "Song": 1,
    "Song's defrost": 2,
    "Shin": 10,
    "Park": 10,
    "Lee": 60,
    "Jeon": 9,
    "Kim": 33,
}
ADVICE = "run python docs/generate.py --validation"
STUDIES = {name: cache(make) for name, make in validation.STUDIES.items()}


def rows_in_the_manual(root, title):
    page = (root / "docs" / "validation.md").read_text(encoding="utf-8").partition("<!-- generated")[2]
    section = page.partition(f"# {title}\n")[2].partition("\n#")[0]
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines()]
    return [cells for cells in lines if cells and cells[0] not in ("Quantity", "---")]


# One test for each study, since two might go to two workers, and each of them would run it.
@pytest.mark.parametrize("name", STUDIES)
def test_it_meets_its_targets_and_the_manual_has_its_present_results(name, root):
    study = STUDIES[name]()
    targets = [row for row in study.rows if row.met is not None]
    missed = [row for row in targets if not row.met]
    assert len(targets) == TARGETS[name]
    assert [row.quantity for row in missed] == KNOWN_MISSES.get(name, []), [row.cells() for row in missed]
    assert all(row.cause for row in missed)

    shown = rows_in_the_manual(root, study.title)
    verdicts = [(row.quantity, row.cells()[5]) for row in study.rows]
    assert [(cells[0], cells[5]) for cells in shown] == verdicts, ADVICE
    for cells, row in zip(shown, study.rows, strict=True):
        if isinstance(row, Value):
            close = pytest.approx(row.ours, abs=0.02) if row.kelvin else pytest.approx(row.ours, rel=5e-3)
            assert float(cells[2]) == close, f"{row.quantity}: {ADVICE}"


def test_the_headline_keeps_measurements_apart():
    rows = [
        Value("a", 1.0, 1.1, "measurement"),
        Value("b", 1.0, 2.0, "measurement"),
        Value("the mean of a and b", 1.0, 1.55, "measurement", 0.1, repeats=True),
        Value("c", 1.0, 1.0, "fit", 0.1),
        Value("d", 1.0, 1.0, "calculation", 0.1),
        Trend("e", True),
    ]
    assert [text for _, text in headline([Study("", "", rows, None)])] == [
        "2 figures; targets: 0 met, 1 missed",
        "0 figures; targets: 0 met, 0 missed",
        "2 figures; targets: 2 met, 0 missed",
        "1 figures; targets: 1 met, 0 missed",
    ]


@pytest.mark.slow
def test_the_manual_has_the_present_headline(root):
    page = (root / "docs" / "validation.md").read_text(encoding="utf-8")
    for label, text in headline(make() for make in STUDIES.values()):
        assert f"| {label} | {text} |" in page


def test_the_report_of_one_study(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(validation, "STUDIES", {"Bahman": STUDIES["Bahman"]})
    assert main(["validate", "--out", str(tmp_path)]) == 0
    assert "1 met, 0 missed" in capsys.readouterr().out
    assert (tmp_path / "validation.html").read_text(encoding="utf-8").count("<img") == 1


@pytest.mark.slow
def test_the_whole_report(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(validation, "STUDIES", STUDIES)
    assert main(["validate", "--out", str(tmp_path)]) == 0
    assert "6 met, 4 missed" in capsys.readouterr().out
    page = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert (page.count("<img"), page.count("MISSED")) == (10, 6)
    assert "TESPy" in (tmp_path / "validation.csv").read_text()
