import gc
import os
import shutil
import threading
from pathlib import Path

import pytest
from helpers import run_python

import skmst._kernels
from skmst._kernels._jit import inline, kernel

PROBE = """
from skmst._kernels._jit import kernel
from skmst._kernels._part import Pair, combine

@kernel
def probe(pair):
    return combine(pair[0], pair[1])

def run():
    print(probe(Pair(3, 4)), "loaded" if probe.stats.cache_hits else "compiled")
"""
PART = """
from collections import namedtuple
from skmst._kernels._jit import inline

Pair = namedtuple("Pair", "a b")

@inline
def combine(a, b):
    return a + b
"""


@pytest.fixture
def kernels(tmp_path):
    """A copy of the kernels alone, which imports quickly, with a small one added."""
    folder = tmp_path / "skmst" / "_kernels"
    source = Path(skmst._kernels.__file__).parent
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder.parent / "__init__.py").touch()
    (folder / "_probe.py").write_text(PROBE)
    (folder / "_part.py").write_text(PART)
    return folder


def run(kernels, code="from skmst._kernels._probe import run; run()"):
    root = kernels.parents[1]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(root / "cache")}
    return run_python("-B", "-c", code, cwd=root, env=environment).strip()


def cached(kernels, suffix):
    return list(kernels.parents[1].rglob(f"*.{suffix}"))


def test_machine_code_follows_a_change_in_another_file(kernels):
    assert run(kernels) == "7 compiled"
    (kernels / "_part.py").write_text(PART.replace("a + b", "a * b"))
    assert run(kernels) == "12 compiled"
    # The cache now names a class that no longer exists.
    renamed = PART.replace('Pair = namedtuple("Pair"', 'Two = namedtuple("Two"')
    (kernels / "_part.py").write_text(renamed)
    (kernels / "_probe.py").write_text(PROBE.replace("Pair", "Two"))
    assert run(kernels) == "7 compiled"
    assert len(cached(kernels, "nbi")) == len(cached(kernels, "nbc")) == 1


def test_a_damaged_cache_is_replaced(kernels):
    assert run(kernels) == "7 compiled"
    for suffix in ("nbc", "nbi"):
        (path,) = cached(kernels, suffix)
        path.write_bytes(path.read_bytes()[:40])
        assert run(kernels) == "7 compiled"
    assert run(kernels) == "7 loaded"


ANSWERS = """
import numpy as np
from skmst._kernels import _sorting, trees

keys = np.random.default_rng(0).integers(1000, size=(1, 3000)) + np.arange(3000) % 900
ranks = _sorting.break_ties(_sorting.sorted_levels(keys)[0], np.uint64([1]))
points = np.c_[ranks[0], keys[0], np.arange(3000)].astype(float)
answers = [
    trees.ranked_pair_tree(ranks[0], 1.0)[1],
    float(trees.edge_lengths(points, trees.exact_edges(points[:99])).sum()),
]
"""
WITHOUT_THE_OPTION = """
from numba.core.cpu import CPUTargetOptions
(owner,) = [c for c in CPUTargetOptions.__mro__ if "_nrt" in vars(c)]
del owner._nrt
from skmst._kernels._random import advance
assert "_nrt" not in advance.targetoptions
"""


def test_the_same_answers_if_numba_drops_its_private_option(kernels):
    here = {}
    exec(ANSWERS, here)
    there = run(kernels, WITHOUT_THE_OPTION + ANSWERS + "print(answers)")
    assert there == str(here["answers"])


def test_skmst_imports_if_numba_moves_its_private_class(kernels):
    moved = "import numba.core.cpu as cpu\ndel cpu.CPUTargetOptions\n"
    use = "from skmst._kernels._counting import count_levels\nimport numpy as np\n"
    assert run(kernels, moved + use + "print(count_levels(np.eye(2), 2)[0])") == "[1 1]"


def test_a_helper_gets_no_machine_code_of_its_own():
    helper = inline(lambda x: 3 * x)
    assert kernel(lambda x: helper(x) + 1)(2) == 7
    assert "available_externally" in helper.inspect_llvm(helper.signatures[0])


def test_helpers_are_inlined_with_the_optimiser_off(kernels, monkeypatch):
    monkeypatch.setenv("NUMBA_OPT", "0")
    assert run(kernels) == "7 compiled"


def test_helpers_run_if_numba_moves_its_library_class(kernels):
    moved = "import numba.core.codegen as codegen\ndel codegen.JITCodeLibrary\n"
    use = "from skmst._kernels._probe import run; run()"
    assert run(kernels, moved + use) == "7 compiled"


@pytest.mark.parametrize("is_enabled", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        assert kernel(lambda x: x + 1)(1) == 2
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_threads_that_compile_at_once_leave_the_garbage_collector_on(monkeypatch):
    """The second thread sees the collector off, and acts after the first has left."""
    paused = skmst._kernels._jit._collector_paused
    is_inside, has_left, disable = threading.Event(), threading.Event(), gc.disable

    def wait_for_the_first():
        is_inside.set()
        has_left.wait(60)

    second = threading.Thread(target=paused(wait_for_the_first))

    @paused
    def first():
        monkeypatch.setattr(gc, "disable", lambda: (wait_for_the_first(), disable()))
        second.start()
        is_inside.wait(60)

    try:
        first()
        assert not gc.isenabled()
        has_left.set()
        second.join()
        assert gc.isenabled()
    finally:
        has_left.set()
        gc.enable()
