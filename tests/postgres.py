"""A real PostgreSQL server on loopback, and a new database in it for each test that asks."""

import os
import shutil
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from urllib.parse import quote

import pytest

USER, PASSWORD = "manager", "tuna@Sea/9%x"
_NUMBERS = count()


@dataclass(frozen=True)
class Database:
    port: int
    name: str = "postgres"

    @property
    def url(self) -> str:
        return self.url_of(USER)

    def url_of(self, user: str, password: str = PASSWORD) -> str:
        return f"postgresql://{user}:{quote(password, safe='')}@127.0.0.1:{self.port}/{self.name}"

    def connect(self, user: str = USER, autocommit: bool = True):
        import psycopg

        return psycopg.connect(self.url_of(user), autocommit=autocommit)

    def execute(self, statements: str, user: str = USER) -> list[tuple]:
        """The rows of the first statement, if it gives any."""
        with self.connect(user) as connection:
            cursor = connection.execute(statements)
            return cursor.fetchall() if cursor.description else []

    def new_user(self) -> str:
        """One with no rights."""
        name = f"user_{next(_NUMBERS)}"
        self.execute(f"create role {name} login password '{PASSWORD}'")
        return name

    def load(self, table: str, frame) -> None:
        """Make a table of a pandas frame."""
        import sqlalchemy

        url = self.url.replace("postgresql", "postgresql+psycopg", 1)
        frame.to_sql(table, sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool), index=False)


def programs() -> Path | None:
    """Debian keeps them off PATH."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True), shutil.which("initdb")]
    return Path(found[0]).parent if found[0] else None


class Server:
    def __enter__(self) -> Database:
        # Not under pytest's folder, which only its owner may enter: PostgreSQL refuses to run as root.
        self._folder = folder = Path(tempfile.mkdtemp(prefix="catchrate-postgres-"))
        self._user = "postgres" if os.name == "posix" and os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        (folder / "password").write_text(PASSWORD)
        self._run(
            "initdb", "--no-sync", "--auth=scram-sha-256", "--pwfile=password", f"--username={USER}", "-E", "UTF8"
        )
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        settings = f"port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\nfsync = off\n"
        with (folder / "data" / "postgresql.conf").open("a") as file:
            file.write(settings)
        self._run("pg_ctl", "--log=log", "--wait", "start")
        return Database(port)

    def __exit__(self, *error: object) -> None:
        self._run("pg_ctl", "--mode=immediate", "stop")
        shutil.rmtree(self._folder)

    def _run(self, program: str, *arguments: str) -> None:
        command = [programs() / program, "--pgdata=data", *arguments]
        settings = os.environ | {"LC_ALL": "C"}
        done = subprocess.run(command, cwd=self._folder, user=self._user, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def postgres():
    if programs() is None:
        assert not os.environ.get("CI"), "PostgreSQL is not installed."
        pytest.skip("PostgreSQL is not installed")
    with Server() as server:
        yield server


@pytest.fixture
def database(postgres):
    """An empty one."""
    name = f"test_{next(_NUMBERS)}"
    postgres.execute(f"create database {name}")
    return Database(postgres.port, name)
