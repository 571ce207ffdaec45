"""A throwaway PostgreSQL server, for the tests and the benchmark.

Its programs are in LINEBLOOM_PG_BIN, which tools/postgresql.sh sets. It listens only on a Unix
socket in a private folder. PostgreSQL will not run as root, so root runs it as `nobody`.
"""

import os
import pwd
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

SETTINGS = {"listen_addresses": "", "fsync": "off", "autovacuum": "off", "timezone": "UTC0",
            "wal_level": "minimal", "max_wal_senders": "0", "max_wal_size": "4GB",
            "restart_after_crash": "off"}


class SqlError(Exception):
    pass


def output_of(*command: str | Path, **options: Any) -> str:
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
    if result.returncode != 0:
        raise RuntimeError(f"{command[0]} failed:\n{result.stdout}{result.stderr}")
    return str(result.stdout).strip()


class Server:
    def __init__(self, folder: Path) -> None:
        self.programs = Path(os.environ["LINEBLOOM_PG_BIN"])
        self.socket = folder
        self.log = folder / "log"
        self.environment = {name: value for name, value in os.environ.items()
                            if not name.startswith("PG")}
        self.environment.update(PGHOST=str(self.socket), PGUSER="postgres", PGCLIENTENCODING="UTF8")

    def run(self, program: str, *arguments: str | Path) -> str:
        return output_of(self.programs / program, *arguments, env=self.environment)

    def psql(self, database: str = "postgres") -> list[str]:
        return [str(self.programs / "psql"), "--no-psqlrc", "--quiet", "--no-align",
                "--tuples-only", "--pset=null=NULL", "--set=ON_ERROR_STOP=1", database]

    def sql(self, script: str, database: str = "postgres") -> list[str]:
        """The lines that a script prints, in a session of its own."""
        result = subprocess.run(self.psql(database), input=script, env=self.environment,
                                capture_output=True, encoding="utf-8", check=False)
        if result.returncode == 3:
            raise SqlError(result.stderr)
        if result.returncode != 0:
            raise RuntimeError(f"{result.stderr}\n{self.log.read_text(errors='replace')[-5000:]}")
        return result.stdout.splitlines()

    def is_ready(self) -> bool:
        return subprocess.run([self.programs / "pg_isready", "--quiet"], env=self.environment,
                              check=False).returncode == 0


@contextmanager
def running_server(settings: Mapping[str, str] | None = None,
                   environment: Mapping[str, str] | None = None) -> Iterator[Server]:
    """`environment` is added to that of the server's processes."""
    # Under /tmp, since a socket's path must be short and `nobody` must be able to reach it.
    with tempfile.TemporaryDirectory(prefix="linebloom-", dir="/tmp") as name:
        server = Server(Path(name))
        as_owner: dict[str, Any] = {"cwd": server.socket}
        if os.geteuid() == 0:
            user = pwd.getpwnam("nobody")
            as_owner.update(user=user.pw_uid, group=user.pw_gid, extra_groups=[])
            os.chown(server.socket, user.pw_uid, user.pw_gid)

        data = server.socket / "data"
        output_of(server.programs / "initdb", "--no-sync", "--auth=trust", "--username=postgres",
                  "--encoding=UTF8", "--locale=C", data, env=server.environment, **as_owner)
        options = [f"--{key}={value}" for key, value in {**SETTINGS, **(settings or {})}.items()]
        with server.log.open("x") as log:
            process = subprocess.Popen(
                [server.programs / "postgres", "-D", data, "-k", server.socket, *options],
                env={**server.environment, **(environment or {})}, stdout=log, stderr=log,
                **as_owner)
        try:
            while not server.is_ready():
                if process.poll() is not None:
                    raise RuntimeError(f"The server did not start:\n{server.log.read_text()}")
                time.sleep(0.05)
            server.sql("CREATE EXTENSION linebloom")
            yield server
        finally:
            process.send_signal(signal.SIGQUIT)
            process.wait()
