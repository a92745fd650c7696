"""An index's units, from the SQL models, in the form that the statistics take."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catchrate.planning.plan import StudyPlan
from catchrate.planning.planned_index import PlannedGrid, PlannedSpatial
from catchrate.readers.source import Connection
from catchrate.spec.index import Index
from catchrate.spec.model import TARGETING
from catchrate.stats.design.domain import Domain, Grid
from catchrate.stats.design.frame import Array, Factor, Frame
from catchrate.stats.design.records import Records
from catchrate.stats.index.strata import with_stratum_areas


@dataclass(frozen=True)
class ModelRecords:
    """With the query of int_model_records for each index, and those of the models that only some indices need."""

    connection: Connection
    plan: StudyPlan
    units: dict[str, str]
    levels: str
    cells: str
    stratum_means: str
    animals: str

    def of(self, index_id: str) -> Records:
        spec, spatial = self.plan.specs[index_id], self.plan.indices[index_id].spatial
        factors, covariates = _numbered(spec)
        selected, units = ["unit_id", "year", "step", "catch", "effort", "weight"], f"({self.units[index_id]})"
        # A variable that is not used in a unit's period is NULL there.
        selected += [f"coalesce({column}, 0) as {column}" for column in (*factors.values(), *covariates.values())]
        n_scores = spec.targeting.n if spec.targeting and spec.targeting.method == "components" else 0
        selected += [f"coalesce(scores[{k + 1}], 0) as score_{k}" for k in range(n_scores)]
        if spatial or (spec.submodel_names and self.plan.datasets[spec.dataset].vessel):
            selected.append("coalesce(vessel_number, 0) as vessel")
            vessels = f"select distinct vessel from {units} where vessel is not null"
            numbered = f"select *, row_number() over (order by vessel) as vessel_number from ({vessels})"
            units += f" left join ({numbered}) using (vessel)"
        if spec.weights and spec.weights.method == "area":
            selected.append("dense_rank() over (order by survey) as survey")
        if spatial:
            selected += ["position.x", "position.y", *["coalesce(region, '') as region"] * bool(spatial.region)]
        selected += ["stratum_area"] * bool(spec.strata and spec.strata.area)
        columns = self._arrays(f"select {', '.join(selected)} from {units} order by unit_id")
        if n_scores:
            columns[covariates[TARGETING]] = np.column_stack([columns[f"score_{k}"] for k in range(n_scores)])

        years, year_codes = np.unique(spec.clock.code(columns["year"], columns["step"]), return_inverse=True)
        coded = {"year": Factor(year_codes.astype(np.int32), years)}
        query = f"select distinct factor, level_order, level from ({self.levels}) where index_id = ? order by all"
        labels = self.connection.execute(query, [index_id]).fetchall()
        for name, column in factors.items():
            its_labels = np.array(["", *(label for factor, _, label in labels if factor == name)], dtype=object)
            coded[name] = Factor(columns[column], its_labels).take(np.arange(len(year_codes)))
        records = Records(
            frame=Frame(coded, {name: columns[column] for name, column in covariates.items()}, len(year_codes)),
            catch=columns["catch"],
            effort=columns["effort"],
            weight=columns["weight"],
            unit_id=columns["unit_id"],
            vessel=columns.get("vessel"),
            survey=columns.get("survey"),
            position=np.column_stack([columns["x"], columns["y"]]) if spatial else None,
            region=columns.get("region"),
            domain=self._domain(index_id, spatial) if spatial else None,
            stratum_means=self._stratum_means(index_id) if spec.family == "stratified_mean" else None,
        )
        records = self._with_samples(index_id, records)
        return with_stratum_areas(records, spec, columns["stratum_area"]) if "stratum_area" in columns else records

    def _with_samples(self, index_id: str, records: Records) -> Records:
        spec = self.plan.specs[index_id]
        if spec.composition is None or spec.strata or spec.family == "stratified_mean":
            return records
        # Decimals sum to the same in any order.
        query = f"""select unit_id, sum(n_animals::decimal(30, 9))::double as n,
                sum((length * n_animals)::decimal(30, 6))::double / n as mean
            from ({self.animals}) where index_id = ? and is_in_stages and length is not null and n_animals > 0
            group by unit_id"""
        found = pd.DataFrame(self._arrays(query, index_id)).set_index("unit_id").reindex(records.unit_id)
        return replace(records, mean_length=found["mean"].to_numpy(), n_measured=found.n.fillna(0).to_numpy())

    def _stratum_means(self, index_id: str) -> dict[str, Array]:
        columns = self._fetch(["* exclude (index_id)"], self.stratum_means, index_id, "year, step, stratum_order")
        return columns | {"year": self.plan.specs[index_id].clock.code(columns["year"], columns["step"])}

    def _fetch(self, selected: list[str], table: str, index_id: str, order: str) -> dict[str, Array]:
        query = f"select {', '.join(selected)} from ({table}) where index_id = ? order by {order}"
        return self._arrays(query, index_id)

    def _arrays(self, query: str, *parameters: str) -> dict[str, Array]:
        columns = self.connection.execute(query, parameters).fetchnumpy()
        return {name: np.ma.filled(values, np.nan) for name, values in columns.items()}

    def _domain(self, index_id: str, spatial: PlannedSpatial) -> Domain:
        dataset = self.plan.datasets[self.plan.specs[index_id].dataset]
        vertices, triangles = (
            np.column_stack(list(self._arrays(query).values())) if query else None
            for query in (spatial.vertices, spatial.triangles)
        )
        grid = self._grid(index_id, spatial.grid) if spatial.grid else None
        is_survey = dataset.kind == "survey"
        boundary = self.connection.execute(spatial.boundary).fetchall()[0][0] if spatial.boundary else None
        min_vessels = 0 if is_survey else dataset.min_vessels
        return Domain(spatial.is_geographic, grid, vertices, triangles, boundary, min_vessels, is_survey)

    def _grid(self, index_id: str, grid: PlannedGrid) -> Grid:
        factors, covariates = (
            {name: column for name, column in each.items() if name in grid.variables}
            for each in _numbered(self.plan.specs[index_id])
        )
        selected = ["position.x", "position.y", "area", "year", *covariates.values()]
        selected += [f"coalesce({column}, '') as {column}" for column in ("region", *factors.values())]
        columns = self._fetch(selected, self.cells, index_id, "cell")
        return Grid(
            position=np.column_stack([columns["x"], columns["y"]]),
            area=columns["area"],
            year=columns["year"] if grid.year else None,
            factors={name: columns[column] for name, column in factors.items()},
            covariates={name: columns[column] for name, column in covariates.items()},
            region=columns["region"] if grid.region else None,
            clock=self.plan.specs[index_id].clock,
        )


def _numbered(spec: Index) -> tuple[dict[str, str], dict[str, str]]:
    """The column of each factor, and of each covariate."""
    factors = {name: f"factor_{number}" for number, name in enumerate(spec.factors, 1)}
    return factors, {name: f"covariate_{number}" for number, name in enumerate(spec.covariates, 1)}
