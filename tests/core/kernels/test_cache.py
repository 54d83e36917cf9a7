"""A cached kernel is always the one that the source describes."""

import threading
from typing import NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.jit import inline, kernel, unsigned
from core.kernels.fingerprint import fingerprint

TOTAL = """
from core.jit import inline, kernel
FACTOR = {factor}

@inline
def weigh(value):
    return FACTOR * value

@kernel
def total(values):
    found = 0.0
    for value in values:
        found += weigh(value)
    return found
"""


@pytest.fixture
def entries(tmp_path, monkeypatch):
    monkeypatch.setenv("PAPILIO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "kernels"


def new_total(factor=1):
    """Return the kernel as a new process would have it, with nothing loaded."""
    module = {"__name__": __name__}
    exec(TOTAL.format(factor=factor), module)
    return module["total"]


def test_processes_that_compile_at_once_keep_each_signature_apart(python, tmp_path):
    (tmp_path / "sums.py").write_text(TOTAL.format(factor=1))
    kinds = ["int8", "float32", "int64"]

    def summing(order):
        return python(
            "import numpy as np; from sums import total\n"
            f"print([total(np.arange(9, dtype=kind)) for kind in {order}],"
            " total.stats.cache_misses.total())"
        )

    said = [run.communicate()[0].rsplit(" ", 1) for run in [summing(kinds), summing(kinds[::-1])]]
    assert [sums for sums, _ in said] == ["[36.0, 36.0, 36.0]"] * 2
    assert sum(int(compiled) for _, compiled in said) == len(kinds)
    assert summing(kinds).communicate()[0] == "[36.0, 36.0, 36.0] 0\n"


def test_an_edit_to_a_callees_constant_is_seen_and_an_undone_one_is_cached(entries):
    for factor, compiled in ((1, 1), (2, 1), (1, 0)):
        total = new_total(factor)
        assert total(np.ones(3)) == 3 * factor
        assert total.stats.cache_misses.total() == compiled


def test_an_unwritable_cache_is_replaced_by_no_other(python, tmp_path):
    (tmp_path / "cache").write_text("A file stands in the folder's way, even for root.")
    for factor in (1, 2):
        (tmp_path / "sums.py").write_text(TOTAL.format(factor=factor))
        run = python("import numpy, sums; print(sums.total(numpy.ones(3)))")
        assert float(run.communicate()[0]) == 3 * factor
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", "sums.py"]


@pytest.mark.parametrize("spoil", [lambda _: b"", lambda whole: whole[:-9] + b"123456789"])
def test_a_damaged_entry_is_compiled_again(entries, spoil):
    new_total()(np.ones(3))
    (entry,) = entries.iterdir()
    entry.write_bytes(spoil(entry.read_bytes()))
    for compiled in (1, 0):
        total = new_total()
        assert (total(np.ones(3)), total.stats.cache_misses.total()) == (3, compiled)


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler.CompileResult._reduce",
        "d = numba.core.dispatcher.Dispatcher; d.compile = lambda *a, f=d.compile: f(*a)",
        "numba.core.compiler.CompileResult._rebuild = lambda: 0",
    ],
)
def test_another_numba_counts_without_the_cache_and_says_so_once(python, tmp_path, change):
    (tmp_path / "sums.py").write_text(TOTAL.format(factor=2))
    summing = "import numpy, sums; print([sums.total(numpy.ones(3, kind)) for kind in 'df'])"
    run = python(f"import numba, sys; sys.stderr = sys.stdout; {change}; {summing}")
    warning, sums = run.communicate()[0].splitlines()
    assert warning.startswith("The kernel cache does not work with this Numba")
    assert sums == "[6.0, 6.0]"


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="`make bounds` runs it")
@given(st.integers(3, 4))
def test_bounds_checks_reach_into_inlined_code(past):
    read = inline(lambda values, at: values[unsigned(at)])
    with pytest.raises(IndexError):
        kernel(lambda values, at: read(values, at))(np.ones(3), past)


def test_the_order_of_a_records_fields_is_part_of_its_type():
    def type_of(*names):
        return numba.typeof(NamedTuple("Pair", [(name, int) for name in names])(1, 2))

    assert fingerprint(type_of("a", "b")) == fingerprint(type_of("a", "b"))
    assert fingerprint(type_of("a", "b")) != fingerprint(type_of("b", "a"))


def test_the_options_are_part_of_a_kernel():
    def one():
        return 1

    assert fingerprint(kernel(one)) != fingerprint(inline(one))


def test_a_caller_that_cannot_wait_is_told_and_may_try_again(entries):
    total = new_total()
    with core.without_compiling():
        with pytest.raises(core.KernelPendingError) as missing:
            total(np.ones(3))
        assert not entries.exists()
        missing.value.wait()
        assert total(np.ones(3)) == new_total()(np.ones(3)) == 3


def test_a_busy_compiler_holds_up_neither_a_loaded_kernel_nor_such_a_caller(entries):
    loaded, cached = new_total(), new_total()
    loaded(np.ones(3))
    busy, done = threading.Event(), threading.Event()

    def compile_for_long():
        with numba.core.compiler_lock.global_compiler_lock:
            busy.set()
            done.wait(60)

    threading.Thread(target=compile_for_long).start()
    busy.wait()
    try:
        with core.without_compiling():
            assert loaded(np.ones(3)) == 3
            with pytest.raises(core.KernelPendingError):
                cached(np.ones(3))
    finally:
        done.set()
