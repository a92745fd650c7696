"""What the assessment files need to know of each index's records."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from catchrate.planning.plan import StudyPlan
from catchrate.spec.combining import inputs_first
from catchrate.spec.index import Index

_COUNTED = re.compile(
    r"\b(fish|numbers?|counts?|animals?|individuals?|pieces|sharks?|halibut|crabs?|lobsters?)\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Sources:
    fisheries: Collection[str] = ()
    """The indices that are of no survey."""
    counts: Collection[str] = ()
    """Those known to be in numbers."""
    centimetres: Mapping[str, float] = field(default_factory=dict)
    """For those with a composition, the size of its unit of length."""


def sources_of(plan: StudyPlan) -> Sources:
    datasets = {name: plan.datasets[spec.dataset] for name, spec in plan.specs.items()}

    def is_count(spec: Index, unit: str) -> bool:
        is_raised_by = spec.composition is not None and spec.composition.number is None
        return spec.family == "negative_binomial" or is_raised_by or bool(_COUNTED.search(unit))

    counts = {name for name, spec in plan.specs.items() if is_count(spec, datasets[name].catch_unit)}
    for name in inputs_first(plan.all_specs):
        if name in plan.series and (inputs := plan.series[name].spec.inputs) and counts.issuperset(inputs):
            counts.add(name)
    return Sources(
        [name for name, dataset in datasets.items() if dataset.kind == "fishery"],
        counts,
        {
            name: d.lengths.millimetres / 10
            for name, d in datasets.items()
            if d.lengths and plan.specs[name].composition
        },
    )
