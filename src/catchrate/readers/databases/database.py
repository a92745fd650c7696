"""What the reader asks of any database."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

Batches = Generator[Sequence[Sequence[Any]], None, None]
# Few enough that Python's rows are freed young, before its collector has to look at them again.
ROWS_FETCHED = 20_000


@dataclass(frozen=True)
class Relation:
    """A table or a view, by the database's own spelling; or else a query."""

    table: str = ""
    schema: str | None = None
    query: str | None = None

    @property
    def name(self) -> str:
        return f"{self.schema}.{self.table}" if self.schema else self.table


class Database(ABC):
    product: str

    @abstractmethod
    def close(self) -> None:
        """End its snapshot. That is also done when nothing refers to it any more."""

    @abstractmethod
    def tables(self, like: str | None = None) -> list[Relation]:
        """With views. Given `like`, those that it cannot be the name of may be left out."""

    @abstractmethod
    def headers(self, relation: Relation) -> list[str]: ...

    @abstractmethod
    def batches(self, relation: Relation, headers: Sequence[str], order: Sequence[str]) -> Batches:
        """The rows of those columns, as Python's values."""

    def primary_key(self, relation: Relation) -> list[str]:
        return []

    def reading(self, place: object) -> AbstractContextManager[None]:
        """Within it, an error that needs words of its own becomes an InputError about `place`."""
        return nullcontext()


class SqlDatabase(Database):
    @abstractmethod
    def quoted(self, name: str) -> str: ...

    def select(self, relation: Relation, headers: Sequence[str], order: Sequence[str]) -> str:
        ordered = f" order by {', '.join(map(self.quoted, order))}" if order else ""
        return f"select {', '.join(map(self.quoted, headers)) or 1} from {self._from(relation)}{ordered}"

    def select_nothing(self, relation: Relation) -> str:
        return f"select * from {self._from(relation)} where 1 = 0"

    def _from(self, relation: Relation) -> str:
        if relation.query:
            # It may end in a comment. Oracle refuses `as` here.
            return f"({relation.query.rstrip().rstrip(';')}\n) records"
        return ".".join(self.quoted(part) for part in (relation.schema, relation.table) if part)
