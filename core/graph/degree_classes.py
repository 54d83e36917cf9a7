"""Degrees in classes: one for each degree under 16, and eight for each doubling above."""

from core.jit import inline

CLASSES = 232

_OWN_CLASS_UNDER = 16


@inline
def class_of(degree: int) -> int:
    doublings = 0
    while degree >> doublings >= _OWN_CLASS_UNDER:
        doublings += 1
    return doublings * (_OWN_CLASS_UNDER // 2) + (degree >> doublings)
