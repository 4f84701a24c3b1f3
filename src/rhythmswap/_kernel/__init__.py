"""Kernels: plain functions that run interpreted on small input and compiled on large input.

Importing Numba takes longer than comparing thousands of bars in the interpreter, so nothing here
imports it until the work calls for it. A kernel loops over NumPy arrays, may call other kernels,
and never allocates: its caller passes scratch space. That lets Numba drop reference counting, which
would otherwise cost more than the distance between two bars.
"""

import pickle
import sys
import threading
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.integer[Any]]  # int64, unless a comment says otherwise
FloatArray = NDArray[np.floating[Any]]  # likewise float64
Mask = NDArray[np.bool_]
Array = NDArray[Any]  # for code that takes more than one of those
N = TypeVar("N", int, Array)
F = TypeVar("F", bound=Callable[..., Any])

# Loop steps that the interpreter gets through in the time it takes to load Numba and a cached
# kernel.
_BREAK_EVEN = 150_000
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

_kernels: set[Any] = set()
_registered: set[Any] = set()
_compiled: dict[Any, Any] = {}
_steps: dict[Any, float] = {}
_lock = threading.RLock()
_announced = threading.Event()


def kernel(function: F) -> F:
    """Mark a function as one that Numba can compile, alone or inside another kernel."""
    _kernels.add(function)
    return function


@kernel
def ceil_div(numerator: N, denominator: Any) -> N:
    """Whole numbers, or arrays of them, divided and rounded up.

    >>> ceil_div(7, 2), ceil_div(8, 2)
    (4, 4)
    """
    quotient: N = (numerator + denominator - 1) // denominator
    return quotient


def named_in_module(function: F, name: str) -> F:
    """Give a kernel made by a factory a name of its own in its module.

    Numba identifies a kernel inside another by pickling it, which is repeatable only for such a
    name.
    """
    function.__name__ = function.__qualname__ = name
    function.__globals__[name] = function
    return function


def compiled_if_large(function: F, steps: float, like: Array | None = None) -> F:
    """Return the form of a kernel that suits a call of about `steps` loop steps.

    Steps add up over calls, so a long run of small calls ends up compiled too. If `like` holds
    Python integers, which only the interpreter can handle, the kernel stays interpreted.
    """
    if like is not None and like.dtype == object:
        return function
    if function in _compiled:
        return cast(F, _compiled[function])
    _steps[function] = _steps.get(function, 0) + steps
    # Numba is loaded already.
    worth_it = _steps[function] > (_BREAK_EVEN / 10 if _compiled else _BREAK_EVEN)
    return compiled(function) if worth_it else function


def compiled(function: F) -> F:
    """Return the compiled form of a kernel.

    It releases the GIL, and is cached on disk where possible.
    """
    with _lock:
        if function not in _compiled:
            _compiled[function] = _or_plain(cast(FunctionType, function))
        return cast(F, _compiled[function])


def _or_plain(function: FunctionType) -> Any:
    """The compiled kernel; or the plain one, if this version of Numba cannot compile it.

    Numba has no public way to drop reference counting or to survive a damaged cache, and may change
    the ways that are used here. The plain kernel gives the same results, far more slowly.
    """
    import numba

    changes = numba.NumbaError, ImportError, AttributeError, KeyError, TypeError

    def give_up(error: Exception) -> FunctionType:
        warnings.warn(
            f"Numba {numba.__version__} cannot compile part of rhythmswap "
            f"({type(error).__name__}), so large jobs will be slow. Install an earlier Numba.",
            RuntimeWarning,
            stacklevel=1,
        )
        _compiled[function] = function
        return function

    try:
        dispatcher = _compile(function)
    except changes as error:
        return give_up(error)

    def call(*arguments: Any) -> Any:
        try:
            return dispatcher(*arguments)
        except changes as error:  # from compiling, which comes before any work
            return give_up(error)(*arguments)

    return call


def _compile(function: FunctionType) -> Any:
    import numba
    from numba.extending import register_jitable

    from rhythmswap._kernel import llvm

    if numba.config.DISABLE_JIT:
        return function
    if not _compiled:
        with suppress(ImportError, AttributeError):
            _announce_compiling()
    callees = _callees(function)
    for callee in callees - _registered:
        register_jitable(forceinline=True, **_OPTIONS)(callee)
        _registered.add(callee)

    # Numba files its cache under the function's name and watches only that function's file. Naming
    # the callees too keeps apart kernels made by one factory, and retires the cache when a callee
    # changes.
    clone = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    stamps = sorted(
        (f.__qualname__, _stamp(f)) for f in {*callees, cast(FunctionType, llvm.lower_load)}
    )
    clone.__qualname__ = f"{function.__name__}_{zlib.crc32(repr(stamps).encode()):08x}"
    try:
        dispatcher = numba.njit(clone, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # no folder to cache in: a read-only install with a read-only home
        return numba.njit(clone, nogil=True, **_OPTIONS)
    with suppress(AttributeError):
        cache = dispatcher._cache
        cache.load_overload = _or_none(cache.load_overload)
        cache.save_overload = _or_none(cache.save_overload)
    return dispatcher


def _or_none(use_cache: Callable[..., Any]) -> Callable[..., Any]:
    """Numba stops at a full disk or a damaged file in its cache.

    The kernel can be compiled and run without it.
    """

    def forgiving(*arguments: Any) -> Any:
        try:
            return use_cache(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    return forgiving


def _stamp(function: FunctionType) -> int:
    return zlib.crc32(Path(function.__code__.co_filename).read_bytes())


def _callees(function: FunctionType) -> set[FunctionType]:
    """The kernels that a kernel calls, directly or not."""
    seen = [function.__globals__.get(name) for name in function.__code__.co_names]
    seen += [cell.cell_contents for cell in function.__closure__ or ()]
    direct = {value for value in seen if isinstance(value, FunctionType) and value in _kernels}
    return direct.union(*map(_callees, direct))


def _announce_compiling() -> None:
    """Explain the pause, once, when one of our kernels is not in the cache."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, happened: Any) -> None:
            ours = str(happened.data["dispatcher"].py_func.__module__).startswith("rhythmswap")
            if ours and not _announced.is_set():
                _announced.set()
                print(
                    "rhythmswap: compiling for this computer; later runs skip this.",
                    file=sys.stderr,
                )

        def on_end(self, happened: Any) -> None:
            """Numba requires this method; the message needs no ending."""

    event.register("numba:compile", Announcer())
