"""A scratch PostgreSQL cluster on loopback."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg


def postgres_folder():
    """Where initdb and pg_ctl are, if anywhere. Debian keeps them off the PATH."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
    return next((Path(path).resolve().parent for path in found if path), None)


class Cluster:
    def __init__(self, programs, primary=None):
        """Given a `primary`, it is that one's standby."""
        self._programs, self._numbers = programs, itertools.count()
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self.folder = Path(tempfile.mkdtemp(prefix="nextop-postgres-"))
        if self._user:
            shutil.chown(self.folder, self._user)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        if primary:
            self.follow(primary)
        else:
            self._run("initdb", "--username=nextop", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
            self.start()

    def follow(self, primary):
        """Start as a new copy of the primary, which from then on commits nothing that this one lacks."""
        shutil.rmtree(self.folder / "data", ignore_errors=True)
        source = f"--dbname={primary.address('postgres')}"
        self._run("pg_basebackup", source, "--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest")
        self.start()
        primary.configure(synchronous_standby_names="*")

    def configure(self, **settings):
        with psycopg.connect(self.address("postgres"), autocommit=True) as connection:
            for name, value in settings.items():
                connection.execute(f"ALTER SYSTEM SET {name} = '{value}'")
            connection.execute("SELECT pg_reload_conf()")

    def take_over_from(self, primary):
        """The primary crashes, and comes back as this one's standby."""
        self.configure(synchronous_standby_names="*")
        primary.crash()
        self._run("pg_ctl", "promote", "--wait")
        primary.follow(self)

    def start(self):
        # Only its processes ever crash, so what it has written needs no syncing.
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c shared_buffers=32MB -c fsync=off -c max_wal_size=64MB"
        self._run("pg_ctl", "start", "--wait", "--log", self.folder / "log", "--options", options)

    def crash(self):
        """Stop with no checkpoint, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "--mode=immediate")

    def new_database(self):
        """The address of an empty database."""
        name = f"test{next(self._numbers)}"
        with psycopg.connect(self.address("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.address(name)

    def copy_of(self, address):
        """The address of a new database, restored from a dump of another."""
        copy, dump = self.new_database(), self.folder / "backup.dump"
        subprocess.run([self._programs / "pg_dump", "--format=custom", f"--file={dump}", address], check=True)
        subprocess.run([self._programs / "pg_restore", f"--dbname={copy}", dump], check=True)
        return copy

    def address(self, database):
        return f"postgresql://nextop@127.0.0.1:{self.port}/{database}"

    def remove(self):
        if (self.folder / "data" / "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments):
        command = [self._programs / program, "--pgdata", self.folder / "data", *arguments]
        if self._user:  # not by user=, which forks, and gRPC's threads do not survive that
            command = ["setpriv", f"--reuid={self._user}", f"--regid={self._user}", "--clear-groups", *command]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
