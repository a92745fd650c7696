"""Check what combined indices are made of, and put them in an order in which they can be fitted."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from catchrate.errors import listed, suggest
from catchrate.spec.index import Index
from catchrate.spec.series import Series

Indices = Mapping[str, Index | Series]


def inputs_first(indices: Indices) -> list[str]:
    needs = {name: index.inputs if isinstance(index, Series) else [] for name, index in indices.items()}
    return list(TopologicalSorter(needs).static_order())


def with_inputs(name: str, indices: Indices) -> set[str]:
    """That index, and all that it is made of."""
    index = indices[name]
    return {name}.union(*(with_inputs(each, indices) for each in (index.inputs if isinstance(index, Series) else ())))


def faults_of_combinations(indices: Indices) -> Iterator[tuple[str, str]]:
    """Each with its index. A sound combination is given its inputs' time step."""
    combined = {name: index for name, index in indices.items() if isinstance(index, Series) and index.combine}
    unknown = [(name, each) for name, index in combined.items() for each in index.inputs if each not in indices]
    yield from ((name, f"combine.of: there is no index '{each}'. {suggest(each, indices)}") for name, each in unknown)
    try:
        order = [] if unknown else inputs_first(indices)
    except CycleError as cycle:
        circle = cycle.args[1][::-1]
        yield circle[0], f"combine.of: it is made of itself: {' needs '.join(circle)}. Take one of those out."
        return
    for name in filter(combined.__contains__, order):
        index = combined[name]
        steps = {indices[each].time_step: each for each in reversed(index.inputs)}
        parts = [part for each in index.inputs for part in with_inputs(each, indices)]
        if twice := sorted({part for part in parts if parts.count(part) > 1}):
            yield name, f"combine.of: {listed(twice)} would count twice. List each series once."
        elif len(index.inputs) < 2:
            yield name, "combine.of: list two indices or more."
        elif len(steps) > 1:
            mixed = " and ".join(f"{each} is by {step}" for step, each in reversed(steps.items()))
            yield name, f"combine.of: {mixed}. Indices can be combined only if they have one `time_step`."
        elif index.time_step not in ("year", *steps):
            yield name, f"time_step: its inputs are by {next(iter(steps))}. Leave this key out."
        else:
            index.time_step = next(iter(steps))
