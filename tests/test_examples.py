import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
BUOY_HEADER = "#YY MM DD hh mm WVHT DPD\n"
NUMBER = re.compile(r"(\d+\.\d+)")

pytestmark = pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")


@pytest.fixture
def run(monkeypatch):
    def run_example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")

    return run_example


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/*/plot_*.py")), ids=lambda p: p.stem
)
def test_each_example_draws(path, run):
    run(f"{path.parent.name}/{path.name}", "--size=tiny")
    figures = [plt.figure(number) for number in plt.get_fignums()]
    assert figures
    assert all(ax.has_data() for figure in figures for ax in figure.axes)


def test_demo(run, capsys):
    assert list(run("use/demo.py")["table"].query("~selected").index) == ["year", "sex"]
    assert re.search("gauge .* only follows", capsys.readouterr().out)


def test_groups_reach_the_selector_in_cross_validation(run):
    found = run("use/plot_subjects.py")
    assert found["right"][0] < 4 < 50 < found["wrong"][0]


def test_waves_from_a_file(run, tmp_path, rng):
    rows = [f"2019 8 1 {hour} 10 {rng.random():.1f} {hour % 7}\n" for hour in range(24)]
    (tmp_path / "buoy.txt").write_text(BUOY_HEADER + "".join(rows))
    found = run("paper/plot_waves.py", tmp_path / "buoy.txt", "--size=tiny")
    assert found["waves"].shape == (24, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "No such file"),
        ("hello", "header"),
        (BUOY_HEADER + "2019 8 1 0 0 MM MM", "too little"),
    ],
)
def test_waves_from_a_bad_file(text, cause, run, tmp_path):
    if text:
        (tmp_path / "buoy.txt").write_text(text)
    with pytest.raises(SystemExit, match=cause):
        run("paper/plot_waves.py", tmp_path / "buoy.txt")


def test_readme_code_prints_what_the_readme_shows(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    paths = re.findall(r"```python\n(.*?)```.*?```text\n(.*?)```", readme, re.DOTALL)
    assert len(paths) == 3
    for code, shown in paths:
        exec(code, {})
        printed, expected = (NUMBER.split(t) for t in (capsys.readouterr().out, shown))
        assert "".join(printed[::2]).split() == "".join(expected[::2]).split()
        # The last digit of a fitted model's share can depend on the processor.
        assert [*map(float, printed[1::2])] == pytest.approx(
            [*map(float, expected[1::2])], abs=0.003
        )
