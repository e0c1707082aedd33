"""Real PostgreSQL and MariaDB servers on loopback, each in a temporary folder. They yield an SQLAlchemy address."""

import getpass
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from windpipe_tests.requirements import require


@contextmanager
def postgres_server():
    from windpipe.pipeline.local_stack import Stack, find_program

    require(find_program("postgres") and find_spec("psycopg2"), "PostgreSQL or psycopg2 is not installed")
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as cleanup:
        stack = Stack(Path(scratch), Path(scratch), cleanup)
        stack.start_postgres()
        yield stack.environment["WINDPIPE_POSTGRES_URL"].replace("://", "+psycopg2://", 1)


@contextmanager
def mariadb_server():
    """Its own zone is not UTC, so that a TIMESTAMP that loses its zone is noticed."""
    program = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
    require(program and find_spec("pymysql"), "MariaDB or PyMySQL is not installed")
    import pymysql

    with socket.create_server(("127.0.0.1", 0)) as free:
        port, password = free.getsockname()[1], secrets.token_hex(16)
    with tempfile.TemporaryDirectory() as home:
        options = [
            "--no-defaults",
            f"--datadir={home}/data",
            f"--user={getpass.getuser()}",
            "--innodb-log-file-size=8M",
        ]
        subprocess.run(["mariadb-install-db", *options, "--skip-test-db"], check=True, capture_output=True)
        user = "windpipe@'127.0.0.1'"
        setup = f"CREATE DATABASE scada;\nCREATE USER {user} IDENTIFIED BY '{password}';\nGRANT ALL ON *.* TO {user};\n"
        Path(home, "setup.sql").write_text(setup)
        options += ["--bind-address=127.0.0.1", f"--port={port}", f"--socket={home}/socket", "--skip-name-resolve"]
        options += [f"--init-file={home}/setup.sql", f"--log-error={home}/log", "--default-time-zone=-07:00"]
        with subprocess.Popen([program, *options], stderr=subprocess.DEVNULL) as server:
            try:
                while server.poll() is None:
                    with suppress(pymysql.OperationalError):
                        pymysql.connect(host="127.0.0.1", port=port, user="windpipe", password=password).close()
                        break
                    time.sleep(0.1)
                assert server.poll() is None, Path(home, "log").read_text()
                yield f"mariadb+pymysql://windpipe:{password}@127.0.0.1:{port}/scada"
            finally:
                server.kill()
