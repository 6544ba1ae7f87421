"""Writing a file so that it is either complete or untouched."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_writable(path: Path, overwrite: bool) -> None:
    """Refuse a path that cannot, or should not, be written."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; name a file in it")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name, or ask to overwrite it")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"the folder {path.parent} does not exist; create it first")


@contextmanager
def atomic_write(path: PathLike, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if the block succeeds."""
    target = Path(path)
    check_writable(target, overwrite)
    partial = target.with_name(f".{uuid.uuid4().hex}{target.suffix.lower()}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        check_writable(target, overwrite)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
