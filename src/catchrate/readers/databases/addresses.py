"""Connect by the URL in an environment variable. Messages name the variable, and never its password."""

import os
import re
from typing import TYPE_CHECKING
from urllib.parse import quote

from catchrate.errors import CatchrateError

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

EXAMPLE = "postgresql://user:password@host:5432/database"
SECONDS_TO_CONNECT = 30
# A URL's scheme → SQLAlchemy's name for the driver that an extra installs, and that extra.
_DRIVERS = {
    "postgresql": ("postgresql+psycopg", "postgres"),
    "postgres": ("postgresql+psycopg", "postgres"),
    "oracle": ("oracle+oracledb", "oracle"),
    "mssql": ("mssql+pymssql", "sqlserver"),
}
_PASSWORD_OPTION = re.compile(r"(?:password|passwd|pwd)=(\{[^}]*\}|[^;]+)", re.IGNORECASE)


class Address:
    def __init__(self, variable: str, error: type[CatchrateError] = CatchrateError) -> None:
        self.variable, self._error = variable, error
        text = os.environ.get(variable, "").strip()
        if not text:
            raise error(f"The environment variable {variable} is not set. Set it to a URL such as {EXAMPLE}.")
        scheme = text.partition("://")[0].lower()
        known = (pair for name, pair in _DRIVERS.items() if scheme in (name, pair[0]))
        self._driver, self._extra = next(known, ("", ""))
        self._url = self._parse(text)

    @property
    def backend(self) -> str:
        return self._url.get_backend_name()

    def engine(self, driver: str | None = None) -> "Engine":
        """Closing one of its connections ends the session."""
        import sqlalchemy

        url = self._url.set(drivername=driver) if driver else self._url
        if url.drivername == "postgresql+psycopg":
            usual = {"connect_timeout": str(SECONDS_TO_CONNECT), "application_name": "catchrate"}
            url = url.set(query=usual | dict(url.query) | {"client_encoding": "utf8"})
        try:
            return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
        except ImportError as error:
            raise self._missing(error) from None
        except (sqlalchemy.exc.ArgumentError, ValueError) as error:
            raise self._error(f"The URL in {self.variable} cannot be used ({self.cause(error)}).") from None

    def cause(self, error: BaseException) -> str:
        """The first line of the driver's own words."""
        text = str(getattr(error, "orig", None) or error)
        options = (f"{key}={value}" for key, values in self._url.normalized_query.items() for value in values)
        secrets = [self._url.password, *(found for option in options for found in _PASSWORD_OPTION.findall(option))]
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
        return text.strip().partition("\n")[0].rstrip(".") or type(error).__name__

    def _parse(self, text: str) -> "URL":
        try:
            import sqlalchemy
        except ImportError as error:
            raise self._missing(error) from None
        malformed = self._error(
            f"{self.variable} does not hold a URL such as {EXAMPLE}. In a user's name or a password, write @ as %40 "
            "and % as %25."
        )
        # After a second @, the end of the password would be taken for the host, which errors name.
        if text.count("@") > 1:
            raise malformed
        try:
            url = sqlalchemy.make_url(text)
        except (sqlalchemy.exc.ArgumentError, ValueError):
            raise malformed from None
        return url.set(drivername=self._driver) if self._driver else url

    def _missing(self, error: ImportError) -> CatchrateError:
        remedy = (
            f'Run `pip install "catchrate[{self._extra}]"`'
            if self._extra
            else f"Install the package that has the module {error.name or 'of its driver'}"
        )
        return self._error(f"{self.variable} needs a driver that is not installed. {remedy}.")
