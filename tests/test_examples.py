import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
BUOY_HEADER = "#YY MM DD hh mm WVHT DPD\n"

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
    run("use/demo.py")
    printed = capsys.readouterr().out
    assert all(
        word in printed
        for word in ("bmi", "worst radius", "pvalue", "mutual information")
    )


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


def test_readme_code_prints_what_the_readme_shows(capsys):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)), {})
    (shown,) = re.findall(r"```text\n(.*?)```", readme, re.DOTALL)
    assert capsys.readouterr().out.split() == shown.split()
