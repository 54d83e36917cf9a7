"""Calling a kernel from a thread that must not wait for the compiler."""

from collections.abc import Callable
from contextvars import Context, ContextVar

may_wait: ContextVar[bool] = ContextVar("may_wait", default=True)


class NotCompiledError(Exception):
    """A kernel is not compiled yet. Call `wait` where that holds up nobody, and try again."""

    def __init__(self, name: str, compile_it: Callable[[], object]) -> None:
        super().__init__(f"The kernel {name} is not compiled yet.")
        self._compile = compile_it

    def wait(self) -> None:
        Context().run(self._compile)  # In a new context, `may_wait` has its default.


KernelPendingError = NotCompiledError  # The name that `core` exports.


class without_compiling:  # noqa: N801
    """Inside the block, a kernel that would have to be compiled raises `NotCompiledError`."""

    __slots__ = ("_token",)

    def __enter__(self) -> None:
        self._token = may_wait.set(False)

    def __exit__(self, *_: object) -> None:
        may_wait.reset(self._token)
