import os
import shutil
import subprocess
import sys

import pytest

KERNEL = """
from pscare_core.jit import compiled
from helper import factor

@compiled
def scale(x):
    return factor() * x
"""
HELPER = """
from pscare_core.jit import internal

@internal
def factor():
    return {}
"""
# File modes do not bind root, so the refusal is made where the code first meets it.
READ_ONLY = """
import os, tempfile
real = tempfile.TemporaryFile
def refuse(*, dir):
    if str(dir).startswith(os.environ["NUMBA_CACHE_DIR"]):
        raise PermissionError
    return real(dir=dir)
tempfile.TemporaryFile = refuse
"""


@pytest.fixture
def call(tmp_path):
    """Call a kernel in a new process, and return its result and whether it came from the cache."""
    source = tmp_path / "source"
    source.mkdir()
    (source / "kernel.py").write_text(KERNEL)

    def call(factor, before="", cache=tmp_path / "cache"):
        (source / "helper.py").write_text(HELPER.format(factor))
        script = f"{before}\nfrom kernel import scale\nprint(scale(1), len(scale.stats.cache_hits))"
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
        output = subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=source, env=environment
        )
        assert sorted(path.name for path in source.iterdir()) == ["helper.py", "kernel.py"]
        return tuple(map(int, output.split()))

    return call


def test_a_cache_is_used_even_if_read_only_but_not_after_a_callee_changes(call):
    assert call(2) == (2, 0)
    assert call(2) == (2, 1)
    assert call(2, READ_ONLY) == (2, 1)
    assert call(3) == (3, 0)


def test_loading_from_the_cache_does_not_import_what_only_compiling_needs(call):
    check = "import atexit, sys; atexit.register(lambda: print(+('scipy.linalg' in sys.modules)))"
    assert call(2, check) == (2, 0, 1)
    assert call(2, check) == (2, 1, 0)


def test_kernels_still_compile_where_there_can_be_no_cache(call, tmp_path):
    (tmp_path / "a file").touch()
    assert call(2, cache=tmp_path / "a file" / "cache") == (2, 0)


def test_an_install_in_another_place_finds_the_same_kernels(call, tmp_path):
    assert call(2) == (2, 0)
    elsewhere = shutil.copytree(tmp_path / "source", tmp_path / "elsewhere" / "source")
    assert call(2, f"import os; os.chdir({str(elsewhere)!r})") == (2, 1)
