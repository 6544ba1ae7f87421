"""Finished trials in an SQLite file, which survives an interrupt or a kill at any moment."""

import json
import sqlite3
import warnings
from pathlib import Path

from gsamp_lib._files import PathLike
from gsamp_lib.experiments.sweeps.trial import Record

FORMAT_VERSION = 1
_APPLICATION_ID = 0x47534D50  # "GSMP"


class CheckpointWarning(UserWarning):
    """A checkpoint holds trials that were not reused."""


class Checkpoint:
    """Trials filed under the fingerprint of their settings and code, and their seed.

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
        """The stored trials with one of these fingerprints, by fingerprint and seed."""
        query = "SELECT key, seed, record FROM trials WHERE key = ?"
        rows = [row for key in set(keys) for row in self._db.execute(query, (key,))]
        query = "SELECT count(*) FROM trials WHERE kind = ?"
        if not rows and (others := self._db.execute(query, (self.kind,)).fetchone()[0]):
            warnings.warn(
                f"{self.path} holds {others} trials from other settings or other code; "
                "they are kept, but none is reused",
                CheckpointWarning,
                stacklevel=4,
            )
        return {(key, seed): json.loads(record) for key, seed, record in rows}

    def store(self, key: str, seed: int, record: Record) -> None:
        """Keep one finished trial."""
        with self._db as db:
            row = (key, seed, self.kind, json.dumps(record))
            db.execute("INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?)", row)

    def close(self) -> None:
        """Release the file."""
        self._db.close()
