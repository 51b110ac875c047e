"""Record a commit's pickles, signatures and figures, for later versions to honour.

    python tools/record_release.py COMMIT tests/released/version_2

What is recorded is set out in tests/released/cases.py.
"""

import argparse
import json
import pickle
import subprocess
import sys
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# With protocol 5, a newer NumPy may write arrays that an older one cannot read.
PROTOCOL = 4


def git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()


def record(folder, commit):
    """Record the skmst that is first on the path."""
    from released import cases
    from sklearn import clone

    made = {name: make() for name, make in cases.RESULTS.items()}
    for name, (data, estimator) in cases.ESTIMATORS.items():
        made[name] = clone(estimator).fit(*data())
    folder.mkdir(parents=True, exist_ok=True)
    for name, fitted in made.items():
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(fitted, PROTOCOL))
    (folder / "names.pkl").write_bytes(pickle.dumps(cases.public_names(), PROTOCOL))
    libraries = ("numpy", "scikit-learn", "scipy", "pandas")
    records = {
        "origin": {"commit": commit} | {name: version(name) for name in libraries},
        "outputs": {name: cases.outputs(name, made[name]) for name in made},
        "figures": {name: cases.plain(make()) for name, make in cases.FIGURES.items()},
        "signatures": cases.signatures(),
    }
    for title, entries in records.items():
        lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        (folder / f"{title}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    commit = git("rev-parse", f"{options.commit}^{{commit}}")
    with tempfile.TemporaryDirectory() as checkout:
        archive = Path(checkout, "source.zip")
        git("archive", "--output", archive, commit, "skmst")
        with zipfile.ZipFile(archive) as source:
            source.extractall(checkout)
        sys.path[:0] = [checkout, str(ROOT / "tests")]
        record(options.folder, commit)
