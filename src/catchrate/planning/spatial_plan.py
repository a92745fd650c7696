"""A spatial index's positions, and the files of its grid and mesh."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from catchrate.errors import InputError, SpecError, listed
from catchrate.fingerprint import file_checksum
from catchrate.planning.dataset_plan import DatasetPlanner
from catchrate.planning.planned_dataset import InputFile
from catchrate.planning.planned_index import PlannedGrid, PlannedSpatial
from catchrate.planning.raw_tables import RawTables, raw_relation
from catchrate.planning.released_tables import ReleasedTables
from catchrate.planning.scope import Scope
from catchrate.readers.opening import open_files
from catchrate.spec.dataset import File, ReadOptions
from catchrate.spec.index import Index
from catchrate.spec.model import FROM_COMPOSITION
from catchrate.sql import identifier

_WINDOW = re.compile(r"\)\s*over\b", re.IGNORECASE)


class SpatialPlanner:
    """`plan` settles what the units give. `with_files` reads the rest, once the dataset's look-ups are loaded."""

    def __init__(self, name: str, index: Index, spec_file: Path, dataset: DatasetPlanner) -> None:
        assert index.spatial is not None
        self.name, self.index, self.options, self.dataset = name, index, index.spatial, dataset
        self.folder, self.where = spec_file.parent, f"{spec_file}: indices.{name}.spatial"

    def plan(self) -> PlannedSpatial:
        dataset, region = self.dataset, None
        if dataset.projected is None and dataset.position is None:
            raise SpecError(
                f"{self.where}: dataset '{dataset.name}' has no positions. Give it "
                "`position: {latitude: ..., longitude: ...}`, or `position: {x: ..., y: ...}` in kilometres."
            )
        if self.options.region and not self.options.grid.files:
            region = dataset.units.sql(self.options.region, f"{self.where}.region")
            if dataset.names_a_vessel(dataset.units.pending[-1].expression.uses):
                raise SpecError(f"{self.where}.region: it may name a vessel, and regions are published.")
        return PlannedSpatial(dataset.projected is None, self._position(dataset.units), region)

    def with_files(self, plan: PlannedSpatial, kinds: Mapping[str, str | None], raw: RawTables) -> PlannedSpatial:
        """`kinds` says what each variable's expression must give."""
        mesh = self.options.mesh
        if self.options.grid.files:
            scope = self._open("grid", self.options.grid.files)
            grid = self._grid(scope, kinds)
            plan = replace(plan, files=raw.load(scope, self.folder), grid=replace(grid, steps=scope.check()))
        if self.options.grid.boundary:
            plan = self._with_boundary(plan, self.options.grid.boundary, raw)
        if mesh.vertices and mesh.triangles:
            vertices, triangles = (
                self._open("mesh.vertices", [mesh.vertices]),
                self._open("mesh.triangles", [mesh.triangles]),
            )
            position, corners = self._position(vertices), self._corners(triangles)
            files = [file for scope in (vertices, triangles) for file in raw.load(scope, self.folder)]
            vertices.check()
            queries = [
                f"select {', '.join(f'{sql}::double' for sql in columns)} from {scope.relation} order by _file, _row"
                for scope, columns in ((vertices, position), (triangles, corners))
            ]
            plan = replace(plan, files=plan.files + files, vertices=queries[0], triangles=queries[1])
        return plan

    def _with_boundary(self, plan: PlannedSpatial, name: str, raw: RawTables) -> PlannedSpatial:
        from catchrate.readers.boundaries import SHAPEFILES, read_boundary  # Its imports would slow every other build.

        path, role = self.folder / Path(name).expanduser(), f"{self.name}.spatial.grid.boundary"
        relation = raw_relation(self.dataset.name, role)
        if isinstance(raw, ReleasedTables):
            return replace(plan, files=[*plan.files, *raw.restored(relation)], boundary=f"from {relation}")
        try:
            shape = read_boundary(path, plan.is_geographic)
        except InputError as error:
            raise InputError(f"{self.where}.grid.boundary: {error}") from None
        raw.keep(relation, shape)
        kind = "shapefile" if path.suffix.lower() in SHAPEFILES else "GeoJSON"
        file = InputFile(role, name, kind, 1, 0, file_checksum(path), None, [])
        return replace(plan, files=[*plan.files, file], boundary=f"from {relation}")

    def _open(self, key: str, files: list[File]) -> Scope:
        of_dataset = self.dataset.spec.model_copy(update={"sheet": None, "table": None})
        defaults: list[ReadOptions] = [of_dataset, *[self.options.grid] * (key == "grid")]
        try:
            sources = open_files(files, defaults, self.folder, set(), self.dataset.inputs)
        except InputError as error:
            raise InputError(f"{self.where}.{key}: {error}") from None
        role = f"{self.name}.spatial.{key}"
        return Scope(self.dataset.connection, sources, role, raw_relation(self.dataset.name, role))

    def _position(self, scope: Scope) -> tuple[str, str]:
        if self.dataset.projected and (projected := self.dataset.projected_in(scope)):
            return projected
        if not self.dataset.projected and (position := self.dataset.position_in(scope)):
            return position.longitude, position.latitude
        wanted = "x and y" if self.dataset.projected else "latitude and longitude"
        raise InputError(
            f"{self.where}: {scope.sources[0].path} needs the units' position columns, or {wanted}. "
            f"It has {listed(scope.file_columns, 20)}."
        )

    def _corners(self, scope: Scope) -> list[str]:
        columns = [column for column in scope.file_columns if column != "land"]
        if len(columns) != 3:
            raise InputError(
                f"{self.where}.mesh.triangles: {scope.sources[0].path} needs just three columns of vertex numbers, and "
                f"may have `land`. It has {listed(scope.file_columns)}."
            )
        columns += ["land"] * bool(self.options.barrier and "land" in scope.file_columns)
        return [scope.sql(identifier(column), f"{self.where}.mesh.triangles", "number") for column in columns]

    def _grid(self, scope: Scope, kinds: Mapping[str, str | None]) -> PlannedGrid:
        where, year, options = f"{self.where}.grid", self.dataset.spec.year, self.options
        self._borrow_steps(scope)
        scope.keep_rows(options.grid.where, f"{where}.where")
        sources = {name: variable.source for name, variable in self.index.variables.items()}
        variables = [name for name, text in sources.items() if text != FROM_COMPOSITION and scope.has_columns_of(text)]
        for name in variables:
            sql = scope.sql(self.index.variables[name].source, f"{where}: {name}", kinds[name])
            steps = scope.steps_behind(scope.pending[-1].expression.uses)
            if any(map(_WINDOW.search, [sql, *(each.expression.sql for step in steps for each in step.inputs)])):
                raise SpecError(
                    f"{where}: '{name}' uses a window function, which would scale the cells differently from the "
                    "units. Write its constants out; covariates are centred and scaled for you in any case."
                )
        planned = PlannedGrid(
            relation=scope.relation,
            steps=[],
            position=self._position(scope),
            area=scope.sql(str(options.grid.area), f"{where}.area", "number"),
            year=scope.sql(year, f"{where}: year", "number") if scope.has_columns_of(year) else None,
            region=options.region and scope.sql(options.region, f"{self.where}.region"),
            variables=variables,
        )
        needed = [*scope.pending, *filter(None, [scope.where])]
        scope.steps = scope.steps_behind(name for pending in needed for name in pending.expression.uses)
        for pending in (pending for step in scope.steps for pending in step.inputs):
            for name, use in pending.expression.uses.items():
                scope.uses[name].include(use)
        return planned

    def _borrow_steps(self, scope: Scope) -> None:
        """The units' derived columns and look-ups, as far as the grid has what they are made from."""
        for step in self.dataset.units.steps * len(self.dataset.units.steps):
            known = {*scope.file_columns, *scope.added}
            if not known & step.columns.keys() and all(each.expression.uses.keys() <= known for each in step.inputs):
                scope.steps.append(step)
                scope.added |= step.columns.keys()
