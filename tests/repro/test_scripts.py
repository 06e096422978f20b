"""Each script on its smallest subset, against values that this package did not compute."""

import csv
import re
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from repro.exhibits.published import published
from repro.frame import Context, Scope, Verdict
from repro.frame.provenance import DIFFERS, POINTER, noted
from repro.frame.report import build_all, builders, write_report
from repro.runner.runs import mosek_or_stand_in
from repro.runner.sweep import sweep

SCRIPTS = Path(__file__).parents[2] / "repro"
ERRORS = [f"err{index}" for index in range(1, 7)]


@pytest.fixture(scope="module")
def report(shared, tmp_path_factory):
    folder, sweeps = tmp_path_factory.mktemp("report"), []

    def counted(runs, settings):
        sweeps.append(runs)
        return sweep(runs, settings)

    exhibits = write_report(Context(shared, Scope.SMALLEST, counted), folder)
    return {exhibit.name: exhibit for exhibit in exhibits}, folder, sweeps


@pytest.fixture(scope="module")
def exhibits(report):
    return report[0]


@pytest.fixture(scope="module")
def baselines(data):
    with (data / "baselines.csv").open() as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def errors_by_instance(table):
    assert list(table.headings[1:7]) == ERRORS
    return {row[0]: np.array(row[1:7], float) for row in table.rows}


def sdpt3_result(data, name, tight=False):
    if tight:
        return data / f"starts/sdpt3-tight/{name}.mat"
    authors = data / f"starts/authors/{name}.sdpt3.mat"
    return authors if authors.exists() else data / f"starts/sdpt3/{name}.mat"


def test_each_builder_has_its_script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    found = builders()
    assert {f"table{n}" for n in range(1, 33)} | {f"figure{n}" for n in range(2, 14)} <= set(found)
    files = [*SCRIPTS.glob("table*.py"), *SCRIPTS.glob("*figure*.py")]
    assert {file.stem for file in files} == set(found)
    for file in files:
        called = []
        monkeypatch.setattr("repro.frame.main", called.append)
        runpy.run_path(str(file), run_name="__main__")
        assert called == [found[file.stem]]


def test_the_report_is_one_sweep_and_one_page(report):
    exhibits, folder, sweeps = report
    assert len(sweeps) == 1
    page = (folder / "report.html").read_text()
    assert all(f'id="{name}"' in page for name in builders())
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.{5})', page))
    assert len([*folder.glob("*.csv")]) == len([*folder.glob("*.tex")]) == 33
    lines = (folder / "claims.md").read_text().splitlines()
    claims = sum(len(exhibit.claims) for exhibit in exhibits.values())
    assert sum(line.startswith("|") for line in lines) == 2 + claims


def test_each_sweep_states_its_subset_and_limit(exhibits):
    tables = [f"table{n}" for n in (2, *range(4, 11), *range(15, 33))]
    for name in [*tables, *(f"figure{n}" for n in range(2, 14)), "readme_figure"]:
        notes = " ".join(exhibits[name].notes)
        assert re.search(r"Smallest subset: .*\d+ of the paper's \d+", notes), name
        assert "1800 s" in notes, name


def test_a_stand_in_is_named(exhibits):
    if mosek_or_stand_in() == "mosek":
        pytest.skip("MOSEK itself runs")
    tables = [f"table{n}" for n in (2, 4, 9, 15, 16, 17, 18, 27, 28)]
    for name in [*tables, *(f"figure{n}" for n in (2, 5, 8, 11))]:
        assert "(for MOSEK)" in exhibits[name].caption
    for name in ("table3", "table7", "table8", "table10"):
        assert "(for MOSEK)" in exhibits[name].rows[0][0]
    assert exhibits["table9"].claims[-1].verdict == Verdict.NOT_ESTABLISHED


def test_a_subset_settles_no_claim_about_the_whole(exhibits):
    names = [f"table{n}" for n in (2, *range(4, 11))] + [f"figure{n}" for n in range(2, 14)]
    for claim in (claim for name in names for claim in exhibits[name].claims):
        assert claim.verdict in (Verdict.NOT_ESTABLISHED, Verdict.NOT_TESTABLE)
        assert "instances left out" in claim.reason


def test_table2(exhibits):
    naive, _, scaled, paper = exhibits["table2"].rows
    assert paper[2:] == ["1.50e-14", "4.81e-17", "0", "0", "1.81e-13", "1.81e-13", "2.66"]
    assert max(map(float, scaled[2:8])) < 3e-12  # the worst of the original, from these starts
    assert max(map(float, naive[2:8])) < 1e-8
    assert scaled[5] == naive[5] == paper[5]  # err4
    assert float(scaled[4]) < 1e-16  # err3, which is 0 there


def test_table3(exhibits):
    table = exhibits["table3"]
    mosek, sdpt3, sdpa = (row[2:] for row in table.rows[::2])
    assert [mosek, sdpa] == [table.rows[1][2:], table.rows[5][2:]]
    assert set(sdpt3) == {"not run"}
    assert not table.claims


def test_cells_that_were_not_run_point_to_the_records(report):
    exhibits, folder, _ = report
    assert POINTER in exhibits["table10"].notes
    assert POINTER not in exhibits["table5"].notes
    assert POINTER in (folder / "claims.md").read_text()


def test_live_runs_agree_with_the_records(exhibits):
    assert [name for name, exhibit in exhibits.items() if noted(exhibit, DIFFERS)] == []
    assert noted(exhibits["figure3"], "Of 6 runs, 6 can be compared with the records")


@pytest.mark.parametrize("number", [4, 5, 6])
def test_objective_values(exhibits, number):
    [row] = exhibits[f"table{number}"].rows
    assert row[2::2] == published(number)["hinf4"]
    assert all(abs(float(cell)) < 0.1 for cell in row[1::2])  # of an optimum of 274.8
    assert float(row[3]) > 0


def test_table6_against_the_scorer_and_the_paper(exhibits, data, scorer):
    [row] = exhibits["table6"].rows
    sdp = scorer.read_sdpa(data / "sdplib" / "hinf4.dat-s")
    x, y = scorer.read_solution(data / "starts" / "sdpt3" / "hinf4.mat")
    assert float(row[1]) - float(row[3]) == pytest.approx(sdp.b @ y - sdp.c @ x, rel=0.02)
    assert float(row[3]) == pytest.approx(9.68e-4, rel=0.2)


def test_table7(exhibits):
    for _, well, _, ill, _ in exhibits["table7"].rows:
        assert float(well) < 3e-12
        assert float(ill) < 1e-5


def test_table8_against_the_files(exhibits, data, scorer):
    def size(name):
        sdp = scorer.read_sdpa(data / "sdplib" / f"{name}.dat-s")
        _, y = scorer.read_solution(sdpt3_result(data, name))
        return np.linalg.norm(sdp.c - sdp.A.T @ y) / (1 + abs(sdp.c).max() + abs(sdp.A).max())

    [row] = (row for row in exhibits["table8"].rows if row[0] == "SDPT3")
    assert float(row[1]) == pytest.approx((size("control1") + size("truss1")) / 2, rel=0.01)
    assert float(row[5]) == pytest.approx(size("hinf4"), rel=0.01)


def test_table9_finds_the_optimal_value_one(exhibits):
    [row] = exhibits["table9"].rows
    assert max(abs(float(cell)) for cell in row[1:8:2]) < 1e-7


def test_table10_marks_the_absent_sdpt3(exhibits):
    rows = exhibits["table10"].rows
    assert all(0 < float(cell) < 60 for row in rows[:6] for cell in row[1::2])
    assert {cell for row in rows[6:] for cell in row[1::2]} == {"not run"}
    assert {claim.verdict for claim in exhibits["figure13"].claims} == {Verdict.NOT_TESTABLE}


def test_figure13_says_what_to_install_in_place_of_empty_panels(exhibits):
    drawing = exhibits["figure13"].figure
    assert not drawing.axes
    words = " ".join(text.get_text() for text in drawing.texts)
    assert "Not run with SDPT3" in words
    assert "PRR_SDPT3" in words


@pytest.mark.parametrize("number", range(15, 23))
def test_solvers_by_instance(exhibits, number):
    found = errors_by_instance(exhibits[f"table{number}"])
    assert list(found) == (["control1", "truss1"] if number % 2 else ["hinf4"])
    # As the paper reports, SDPA's x and gap can be poor at tight settings; its z stays feasible.
    kept = slice(2, 4) if number > 20 else slice(None)
    assert all(abs(errors[kept]).max() < 1e-3 for errors in found.values())


@pytest.mark.parametrize("number", range(23, 27))
def test_sdpt3_by_instance(exhibits, data, scorer, number):
    table = exhibits[f"table{number}"]
    for row, (name, errors) in zip(table.rows, errors_by_instance(table).items(), strict=True):
        sdp = scorer.read_sdpa(data / "sdplib" / f"{name}.dat-s")
        file = sdpt3_result(data, name, tight=number >= 25)
        theirs = scorer.errors(sdp, *scorer.read_solution(file))
        assert errors[[0, 4]] == pytest.approx(
            [theirs["err1"], theirs["err5"]], rel=0.01, abs=1e-15
        )
        assert float(row[7]) == pytest.approx(scipy.io.loadmat(file)["time"].item(), rel=0.01)


@pytest.mark.parametrize("number", range(27, 33))
def test_algorithm6_by_instance(exhibits, baselines, number):
    for name, errors in errors_by_instance(exhibits[f"table{number}"]).items():
        # Rounding alone moves the original's error a hundredfold.
        assert abs(errors).max() < max(3e-12, 300 * float(baselines[name]["original_E"]))
        assert errors[3] == 0  # as section 4.2 says of every result


@pytest.mark.parametrize(("figure", "tables"), [
    (2, (15, 17, 27)), (3, (19, 21, 29)), (4, (23, 25, 31)),
    (5, (16, 18, 28)), (6, (20, 22, 30)), (7, (24, 26, 32)),
])  # fmt: skip
def test_error_figures_draw_their_tables(exhibits, figure, tables):
    panel = exhibits[f"figure{figure}"].figure.axes[2]
    names = [label.get_text() for label in panel.get_xticklabels()]
    for line, number in zip(panel.lines[::2], tables, strict=True):
        errors = errors_by_instance(exhibits[f"table{number}"])
        drawn = np.nan_to_num(10 ** line.get_ydata())
        assert drawn == pytest.approx([abs(errors[name][4]) for name in names], rel=0.01, abs=0)


@pytest.mark.parametrize("number", [8, 9, 10])
def test_size_figures(exhibits, baselines, number):
    sizes = [
        int(baselines[n]["m"]) * int(baselines[n]["d"]) for n in ("truss1", "hinf4", "control1")
    ]
    bars = exhibits[f"figure{number}"].figure.axes[0].patches
    assert [bar.get_height() for bar in bars] == sizes


@pytest.mark.parametrize("number", [11, 12])
def test_box_plots_find_the_optimal_value_one(exhibits, number):
    for panel in exhibits[f"figure{number}"].figure.axes:
        assert len(panel.patches) == 12
        assert all(box.get_path().vertices[0, 1] < -8 for box in panel.patches[4:6])


def test_readme_figure(exhibits, data, scorer):
    def score(name):
        sdp = scorer.read_sdpa(data / "sdplib" / f"{name}.dat-s")
        errors = scorer.errors(sdp, *scorer.read_solution(sdpt3_result(data, name)))
        return max(abs(errors[name]) for name in ("err1", "err2", "err4", "err5", "err6"))

    before, after = (line.get_ydata() for line in exhibits["readme_figure"].figure.axes[0].lines)
    assert before == pytest.approx([score("control1"), score("truss1")], rel=0.05)
    assert max(after) < 3e-12


def test_a_table_from_another_folder_with_new_workers(script, tmp_path):
    options = (
        "--smallest",
        "--jobs",
        "2",
        "--phase-limit",
        "60",
        "--csv",
        "t.csv",
        "--latex",
        "t.tex",
    )
    done = script("table2", *options, PRR_RUNS="runs")
    assert (done.returncode, done.stderr) == (0, "")
    assert all(text in done.stdout for text in ("13.36", "60 s", "NOT ESTABLISHED"))
    assert "failed" not in done.stdout
    assert "none differs by more than rounding" in " ".join(done.stdout.split())
    assert "13.36" in (tmp_path / "t.csv").read_text()
    assert "13.36" in (tmp_path / "t.tex").read_text()


def test_named_instances(command, data):
    done = command("table32", "--instances", "hinf4", "truss1")
    assert done.returncode == 0
    assert "1 of the paper's 24 ill-posed instances (hinf4)" in done.stdout
    assert "counts 23" in " ".join(done.stdout.split())


def test_the_report_with_one_group_empty(shared):
    names = ("table4", "table7", "table8", "table9", "table16", "figure5", "figure8")
    context = Context(shared, Scope.NAMED, named=["truss1"])
    exhibits = build_all(context, [builders()[name] for name in (*names, "readme_figure")])
    assert {claim.verdict for each in exhibits for claim in each.claims} == {Verdict.NOT_TESTABLE}


def test_the_latex_export_compiles(report, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    tables = "".join(file.read_text() for file in sorted(report[1].glob("*.tex")))
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    (tmp_path / "all.tex").write_text(rf"{preamble}\begin{{document}}{tables}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-500:]
    assert "too large" not in done.stdout


def test_a_figure_from_another_folder(script, tmp_path):
    options = "--smallest", "--recorded", "-o", "errors.svg"
    assert script("figure4", *options, PRR_DATA="", PATH="").returncode == 0
    assert "SDPT3 (recorded)" in (tmp_path / "errors.svg").read_text()


@pytest.mark.parametrize(
    ("name", "arguments", "variables", "cause"),
    [
        ("table4", [], {"PRR_DATA": "taken"}, "PRR_DATA is no folder"),
        ("table23", ["--smallest"], {"PRR_RUNS": "taken/runs"}, "PRR_RUNS"),
        ("table4", ["--instances", "qap11"], {}, "'qap11' is in neither"),
        ("table31", ["--instances", "qap6"], {}, "covers the well-posed group"),
        ("table32", ["--instances", "truss1"], {}, "covers the ill-posed group"),
        ("all", ["--smallest", "-o", "taken"], {}, "cannot write taken"),
    ],
)
def test_errors_are_one_line(command, data, tmp_path, name, arguments, variables, cause):
    (tmp_path / "taken").touch()
    done = command(name, *arguments, **variables)
    assert done.returncode == 2
    [line] = done.stderr.splitlines()
    assert cause in line
