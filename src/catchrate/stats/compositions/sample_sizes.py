"""Input sample sizes by a bootstrap of units and then animals (Stewart and Hamel 2014; Hulson et al. 2023).

Each replicate is raised as int_raised_numbers and int_keyed_ages raise the records themselves.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catchrate.spec.composition import Composition
from catchrate.stats.design.frame import Array

FEMALE, MALE, UNSEXED = range(3)
MOST_CELLS = 4_000_000
"""Replicates are drawn in batches whose arrays are about this large."""
Compositions = dict[tuple[str, str], Array]
"""Kind and sexes → numbers, by replicate and class."""


@dataclass(frozen=True)
class _Sample:
    """The measured or the aged animals of one time: a row for each unit and class."""

    unit: Array
    cell: Array
    n_animals: Array
    shape: tuple[int, ...]

    def drawn(self, copies: Array, weights: Array | None, random: np.random.Generator | None) -> Array:
        """Each copy of a unit draws its animals afresh, so all its copies together are one larger draw."""
        totals = np.zeros((int(np.prod(self.shape)), len(copies)))
        starts = np.flatnonzero(np.diff(self.unit, prepend=-1))
        for unit, cells, counts in zip(
            self.unit[starts], np.split(self.cell, starts[1:]), np.split(self.n_animals, starts[1:]), strict=True
        ):
            size, shares = max(round(counts.sum()), 1), counts / counts.sum()
            if random is None or len(cells) == 1:
                found = copies[:, unit, None] * shares
            else:
                found = random.multinomial(copies[:, unit] * size, shares) / size
            totals[cells] += found.T * (counts.sum() if weights is None else weights[:, unit])
        return totals.T.reshape(len(copies), *self.shape)


class OneTime:
    """A year's, or a step's, units and samples."""

    def __init__(self, units: pd.DataFrame, samples: pd.DataFrame, options: Composition) -> None:
        self.options, self.n_units = options, len(units)
        self.stratum = np.unique(units.stratum, return_inverse=True)[1]
        self.is_counted, self.raised = units.raised.notna().to_numpy(), units.raised.fillna(0).to_numpy(float)
        self.is_keyed = bool(options.ages and options.ages.method == "key")
        # A class of the key can straddle two bins, so lengths are drawn by both and then summed to either.
        pairs, pair = np.unique(samples[["bin", "key_class"]], axis=0, return_inverse=True)
        self.key_classes = np.unique(samples.key_class)
        self.to_bins, self.to_key_classes = (1.0 * (each[:, None] == np.unique(each)) for each in pairs.T)
        self.samples: dict[str, _Sample] = {}
        for kind, rows in samples.assign(pair=pair.ravel()).groupby("kind"):
            ages, age = np.unique(rows.age, return_inverse=True)
            if kind == "length":
                length, n_lengths = rows.pair.to_numpy(), len(pairs)
            else:
                length, n_lengths = np.searchsorted(self.key_classes, rows.key_class), len(self.key_classes)
            shape = (3, n_lengths, len(ages))
            cell = np.ravel_multi_index((rows.sex, length, age), shape)
            counts = rows.n_animals.groupby([np.searchsorted(units.unit_id, rows.unit_id), cell]).sum()
            unit, cell = (counts.index.get_level_values(level).to_numpy() for level in (0, 1))
            self.samples[str(kind)] = _Sample(unit, cell, counts.to_numpy(), shape)

    def compositions(self, copies: Array, random: np.random.Generator | None = None) -> Compositions:
        """`copies` is how often each replicate holds each unit."""
        drawn = {
            kind: sample.drawn(copies, self._weights(copies, sample), random).reshape(len(copies), 3, -1)
            for kind, sample in self.samples.items()
            if kind == "length" or not self.is_keyed
        }
        numbers = {kind: each @ self.to_bins if kind == "length" else each for kind, each in drawn.items()}
        pooled = {kind: each.sum(axis=1) for kind, each in numbers.items()}
        if self.is_keyed and len(self.samples) == 2:
            aged, lengths = self.samples["age"].drawn(copies, None, random), drawn["length"] @ self.to_key_classes
            every = aged.sum(axis=1)
            keys = (aged[:, FEMALE], aged[:, MALE], every)
            by_sex = [self._through_key(lengths[:, sex], key, every) for sex, key in enumerate(keys)]
            numbers["age"], pooled["age"] = np.stack(by_sex, 1), self._through_key(lengths.sum(axis=1), every, every)
        found: Compositions = {}
        for kind, each in numbers.items():
            groups = {"female": each[:, FEMALE], "male": each[:, MALE], "unsexed": each[:, UNSEXED]}
            groups |= {"sexed": each[:, :UNSEXED].reshape(len(copies), -1), "all": pooled[kind]}
            found |= {(kind, sexes): values for sexes, values in groups.items()}
        return found

    def _weights(self, copies: Array, sample: _Sample) -> Array:
        """The animals that one copy of each measured unit stands for."""
        is_measured = np.isin(np.arange(self.n_units), sample.unit) & self.is_counted
        members = self.stratum[:, None] == np.arange(self.stratum.max() + 1)

        def over_strata(values: Array) -> Array:
            return np.asarray(((copies * values) @ members)[:, self.stratum])

        unmeasured, weights = over_strata(self.raised * ~is_measured), self.raised * np.ones(copies.shape)
        with np.errstate(all="ignore"):
            if self.options.unmeasured == "like_the_stratum":
                weights *= 1 + unmeasured / over_strata(self.raised * is_measured)
            elif self.options.unmeasured == "like_the_average_unit":
                weights += is_measured * unmeasured / over_strata(1.0 * is_measured)
            return np.nan_to_num(weights / over_strata(1.0 * self.is_counted), nan=0, posinf=0)

    def _through_key(self, lengths: Array, own: Array, every: Array) -> Array:
        n_own, n_every = own.sum(axis=2), every.sum(axis=2)
        ages = np.einsum("rl,rla->ra", lengths / np.where(n_own > 0, n_own, np.inf), own)
        if self.options.ages and self.options.ages.gaps == "borrowed":
            classes = self.key_classes
            places, last = np.arange(len(classes)), len(classes) - 1
            below = np.maximum.accumulate(np.where(n_every > 0, places, -1), axis=1)
            above = np.minimum.accumulate(np.where(n_every > 0, places, last + 1)[:, ::-1], axis=1)[:, ::-1]
            edges = np.append(classes, np.inf)  # Which is also what -1 finds.
            is_nearer = (below < 0) | (edges[above] - classes < classes - edges[below])
            moved = np.zeros_like(lengths)
            sources = np.where(is_nearer, above, below).clip(0, last)
            np.add.at(moved, (np.arange(len(lengths))[:, None], sources), lengths * (n_own == 0))
            ages += np.einsum("rl,rla->ra", moved / np.where(n_every > 0, n_every, np.inf), every)
        return np.asarray(ages)

    def copies(self, n_replicates: int, within_strata: bool, random: np.random.Generator) -> Array:
        copies, strata = np.zeros((n_replicates, self.n_units), dtype=np.int64), self.stratum * within_strata
        for stratum in np.unique(strata):
            members = np.flatnonzero(strata == stratum)
            copies[:, members] = random.multinomial(len(members), np.full(len(members), 1 / len(members)), n_replicates)
        return copies


def sample_size_table(
    units: pd.DataFrame, samples: pd.DataFrame, options: Composition, within_strata: bool
) -> pd.DataFrame:
    rows, by_time = [], dict(list(units.groupby(["year", "step"])))
    for (year, step), its_samples in samples.groupby(["year", "step"]):
        # A year's sizes do not change when another year is added.
        random = np.random.default_rng([options.sample_size.seed, abs(year), step])
        time = OneTime(by_time[year, step], its_samples, options)
        rows += [(kind, year, step, sexes, size) for kind, sexes, size in _sizes(time, within_strata, random)]
    return pd.DataFrame(rows, columns=["kind", "year", "step", "sexes", "input_n"])


def _sizes(time: OneTime, within_strata: bool, random: np.random.Generator) -> Iterator[tuple[str, str, float]]:
    """The harmonic mean of the realized sample size, Σp*(1 − p*) / Σ(p* − p)² (McAllister and Ianelli 1997)."""
    original = time.compositions(np.ones((1, time.n_units), dtype=np.int64))
    n_replicates, ratios = time.options.sample_size.replicates, defaultdict(list)
    batch = max(MOST_CELLS // max(time.n_units, *(int(np.prod(each.shape)) for each in time.samples.values())), 1)
    for start in range(0, n_replicates, batch):
        copies = time.copies(min(batch, n_replicates - start), within_strata, random)
        for key, numbers in time.compositions(copies, random).items():
            with np.errstate(all="ignore"):
                drawn, shares = numbers / numbers.sum(axis=1, keepdims=True), original[key] / original[key].sum()
                spread = (drawn * (1 - drawn)).sum(axis=1)
                ratios[key].append((((drawn - shares) ** 2).sum(axis=1) / spread)[spread > 1e-9])
    for (kind, sexes), parts in ratios.items():
        if len(usable := np.concatenate(parts)) >= n_replicates / 2 and usable.mean() > 1e-12:
            yield kind, sexes, float(1 / usable.mean())
