"""What a draft has settled about the files: which table is which, and what its columns mean."""

from dataclasses import dataclass, field

from catchrate.drafting.profiles import Column, Table


@dataclass(frozen=True)
class Guess:
    sql: str
    columns: list[Column] = field(default_factory=list)
    others: list["Guess"] = field(default_factory=list)
    """What else it could be, the likeliest first."""
    doubt: str | None = None
    reason: str | None = None
    """Why it is more than a guess."""
    unit: str | None = None
    of_the_catch: str | None = None
    """For an effort that stands in the catch table: the summary that brings it to the units."""

    @classmethod
    def first_of(cls, columns: list[Column], doubt: str | None = None) -> "Guess":
        return cls(columns[0].sql, columns[:1], [cls(other.sql, [other]) for other in columns[1:]], doubt)


@dataclass(frozen=True)
class Key:
    columns: list[Column]
    n_units: int
    doubt: str | None = None
    is_split: bool = False
    """A unit is on several rows, as its samples are."""


@dataclass
class Listing:
    """A table as the spec will list it."""

    table: Table
    where: str | None = None
    rename: dict[str, str] = field(default_factory=dict)
    lookups: dict[str, "LookedUp"] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)

    def call(self, column: Column, name: str) -> None:
        """Have the spec know a column by this name."""
        if column.derived:
            self.columns[name] = column.derived
        elif name != column.name:
            self.rename[column.name] = name


@dataclass(frozen=True)
class LookedUp:
    listing: Listing
    match: dict[str, str]
    take: dict[str, str]


@dataclass(frozen=True)
class Wide:
    columns: dict[str, Column]
    """By the name that the species will have."""
    names: list[str]
    """The commonest first."""
    pattern: str | None
    doubt: str | None


@dataclass
class LongCatch:
    listing: Listing
    species: Guess
    amount: Guess | None
    names: list[str]
    """The commonest first; none when the values may not be species at all."""

    @property
    def table(self) -> Table:
        return self.listing.table


@dataclass(frozen=True)
class Animals:
    """A table of lengths or of ages."""

    listing: Listing
    keys: dict[str, str]
    columns: list[Column]
    n_strays: int
    """Rows that match no unit."""
    doubt: str | None = None


@dataclass(frozen=True)
class Factor:
    name: str
    sql: str
    remark: str
    column: Column
    is_offered: bool = False
    breaks: tuple[float, ...] = ()
    form: str | None = None
    is_random: bool = False


Pair = tuple[Column, Column]
"""A column of the units, and the column of the catch that holds the same values."""


@dataclass
class Shape:
    description: str
    listing: Listing
    key: Key | None
    catch: LongCatch | Wide | Guess | None
    year: Guess | None = None
    effort: Guess | None = None
    pairs: list[Pair] = field(default_factory=list)
    lengths: Animals | None = None
    ages: Animals | None = None
    unused: dict[Table, str] = field(default_factory=dict)
    """With the reason."""
    is_standard: bool = False
    settings: dict[str, str] = field(default_factory=dict)
    """More keys of the dataset, such as its date and vessel."""
    position: dict[str, str] = field(default_factory=dict)
    filters: dict[str, str] = field(default_factory=dict)
    factors: list[Factor] = field(default_factory=list)
    stratum_area: tuple[str, str] | None = None
    """The factor, and the column that holds its area."""
    doubts: list[str] = field(default_factory=list)
    species: str | None = None
    """The one that was asked for."""
    blanks_are_zeros: bool | None = None
    """If that is known."""

    @property
    def units(self) -> Table:
        return self.listing.table

    @property
    def has_repeats(self) -> bool:
        return isinstance(self.catch, LongCatch) and self.catch.table is self.units

    @property
    def catch_table(self) -> Table:
        return self.catch.table if isinstance(self.catch, LongCatch) else self.units

    @property
    def amount(self) -> Guess | None:
        if isinstance(self.catch, Wide):
            return None
        return self.catch.amount if isinstance(self.catch, LongCatch) else self.catch

    @amount.setter
    def amount(self, guess: Guess) -> None:
        if isinstance(self.catch, LongCatch):
            self.catch.amount = guess
        else:
            self.catch = guess

    @property
    def catch_columns(self) -> list[Column]:
        if isinstance(self.catch, Wide):
            return list(self.catch.columns.values())
        return self.amount.columns if self.amount else []

    @property
    def species_names(self) -> list[str]:
        """The one to index comes first."""
        found = self.catch.names if isinstance(self.catch, LongCatch | Wide) else []
        return list(dict.fromkeys([self.species, *found])) if self.species else found
