"""Output that appears whole or not at all, and replaces nothing unasked."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pedtrack_ros.core.errors import InputError

STAGING_PREFIX = ".incomplete-"


@contextmanager
def output_folder(folder: Path, names: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """Yields a hidden folder to write in. On success, those of `names` in it move to `folder`.

    An overwrite also removes those of `names` that were not written this time.
    They move in the order given: let the last be the one whose presence means 'finished'.
    """
    _check_free(folder, names, overwrite)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    staging = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=STAGING_PREFIX, dir=folder))
        yield staging
        _flush_to_disk(staging)
        _check_free(folder, names, overwrite)  # another run may have finished meanwhile
        _move(staging, folder, names)
    except OSError as error:
        if staging is None or error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(f"cannot write to {folder}: {error.strerror}") from None
        raise
    finally:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)
        for path in created:
            with suppress(OSError):  # it goes only if it is still empty
                path.rmdir()


@contextmanager
def output_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yields a path to write to, which becomes `path` on success."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file to write")
    with output_folder(path.parent, [path.name], overwrite) as staging:
        yield staging / path.name


def _check_free(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the output")
    taken = [name for name in names if os.path.lexists(folder / name)]
    if taken and not overwrite:
        raise InputError(
            f"{folder / taken[0]} exists already; choose another output, or add --overwrite"
        )


def _flush_to_disk(staging: Path) -> None:
    """A full disk or a power cut may otherwise show only after the files have their names."""
    for path in staging.rglob("*"):
        if path.is_file():
            with path.open("rb+") as file:
                os.fsync(file.fileno())


def _move(staging: Path, folder: Path, names: Sequence[str]) -> None:
    replaced = Path(tempfile.mkdtemp(dir=staging))
    for name in reversed(names):
        if os.path.lexists(folder / name):
            (folder / name).rename(replaced / name)
    for name in names:
        if (staging / name).exists():
            (staging / name).rename(folder / name)
