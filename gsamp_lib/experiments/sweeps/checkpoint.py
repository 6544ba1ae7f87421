"""Finished trials in an SQLite file, which survives an interrupt or a kill at any moment."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gsamp_lib._files import PathLike
from gsamp_lib.experiments.sweeps.trial import Record

FORMAT_VERSION = 1
_APPLICATION_ID = 0x47534D50  # "GSMP"


class CheckpointWarning(UserWarning):
    """A checkpoint holds trials that were not reused."""


class Checkpoint:
    """Trials filed under a key, which stands for their settings and code, and their seed.

    Nothing is ever removed, so one file can serve several sweeps. `kind` names the sweep's axes.
    With no `path`, nothing is kept.
    """

    def __init__(self, path: PathLike | None, kind: str) -> None:
        self.path, self.kind = path, kind
        if path is not None:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        try:
            self._db = sqlite3.connect(":memory:" if path is None else path, timeout=60)
            self._prepare()
        except sqlite3.DatabaseError as error:
            raise ValueError(
                f"checkpoint: expected a new file or a gsamp checkpoint, got {path} ({error})"
            ) from error

    def _prepare(self) -> None:
        with self._db as db:
            db.execute("BEGIN IMMEDIATE")
            if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                db.execute("CREATE TABLE trials (key, seed, kind, record, PRIMARY KEY (key, seed))")
            if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise sqlite3.DatabaseError("it belongs to another program")
            if (found := db.execute("PRAGMA user_version").fetchone()[0]) != FORMAT_VERSION:
                raise sqlite3.DatabaseError(f"its format {found} needs a newer gsamp-lib")

    def load(self, keys: list[str]) -> dict[tuple[str, int], Record]:
        """The stored trials with one of these keys, by key and seed."""
        query = "SELECT key, seed, record FROM trials WHERE key = ?"
        with self._reporting("read"):
            rows = [row for key in set(keys) for row in self._db.execute(query, (key,))]
        return {(key, seed): json.loads(record) for key, seed, record in rows}

    def count(self) -> int:
        """How many trials there are from sweeps over the same axes."""
        query = "SELECT count(*) FROM trials WHERE kind = ?"
        with self._reporting("read"):
            return int(self._db.execute(query, (self.kind,)).fetchone()[0])

    def store(self, seed: int, records: dict[str, Record]) -> None:
        """Keep the finished parts of one trial, given by key."""
        rows = [(key, seed, self.kind, json.dumps(record)) for key, record in records.items()]
        with self._reporting("write to"), self._db as db:
            db.executemany("INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?)", rows)

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise OSError(
                f"cannot {action} the checkpoint {self.path}: {error} ({error.sqlite_errorname})"
            ) from error

    def close(self) -> None:
        """Release the file."""
        self._db.close()
