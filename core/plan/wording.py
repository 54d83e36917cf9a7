"""A plan in plain words: first what the user gets, then the paper's parameters."""

from core.edges.faults import counted
from core.plan.census import Census
from core.plan.choices import Choice
from core.plan.planner import Plan
from core.plan.settings import show_size

_WAYS = {
    "walk": "from the stored wedges",
    "lists": "from the nearest stored answer and the stored wedges",
    "strips": "from the nearest stored answer and the wedges that differ",
    "pivots": "from the nearest stored answer and the edges that differ",
    "recount": "by a recount; more --memory would make it faster",
}
_LOOK_UP = "a look-up, under 1 µs"


def describe(plan: Plan, census: Census, has_calendar: bool) -> str:
    shards = [choice.size for choice in plan.exact if len(plan.exact) > 1]
    beside = f", and {show_size(sum(shards))} in {len(shards)} shards" if shards else ""
    lines = [f"Plan: {show_size(plan.size)} predicted{beside}."]
    if plan.cells == len(census.weights):
        lines.append(f"  Every window: {_LOOK_UP}.")
    elif plan.grid is not None:
        kind = "A calendar window, by" if has_calendar else "A window on steps of"
        is_whole = len(plan.grid.cuts) == 2
        lines.append(f"  {'All time' if is_whole else f'{kind} {plan.grid.name}'}: {_LOOK_UP}.")
    if plan.exact:
        way = _WAYS[plan.exact[0].correction]
        which = "Any window" if plan.grid is None else "Any other window"
        lines.append(f"  {which}: about {_show_seconds(plan.seconds)}, {way}.")
    for method, choice in plan.sampled.items():
        lines.append(
            f"  An estimate by {method}: about {_show_seconds(choice.seconds)}, from "
            f"{show_size(choice.size)} ({_parameters(choice, method)})."
        )
    totals = census.classes
    details = [
        f"{census.butterflies:,} butterfl{'y' if census.butterflies == 1 else 'ies'} in "
        f"{counted(round(totals.groups.sum()), 'group')} of {totals.wedges.sum():,.0f} wedges",
        counted(plan.cells, "cell"),
        *(f"{choice.correction} {_parameters(choice)}".rstrip() for choice in plan.exact),
    ]
    return "\n".join([*lines, f"  In detail: {'; '.join(details)}."])


def _parameters(choice: Choice, method: str = "exact") -> str:
    if (layout := choice.layout) is None:
        return ""
    if method == "exact":
        return f"with α = {layout.alpha:.3g} and β = {layout.beta:,}"
    second = f", λ2 = {layout.lambda2:.3g}" if method == "dgsi" else ""
    return f"α = {layout.alpha:.3g}, β = {layout.beta:,}, λ1 = {layout.lambda1:.3g}{second}"


def _show_seconds(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{float(f'{seconds * scale:.2g}'):,g} {unit}"
