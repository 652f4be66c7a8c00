import errno

import pytest

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.output import output_folder


def contents(folder):
    return {str(p.relative_to(folder)): p.is_dir() or p.read_text() for p in folder.rglob("*")}


def test_overwriting_replaces_our_names_only_and_leaves_nothing_stale(tmp_path):
    (tmp_path / "bag").mkdir()
    for name in ("bag/old", "a.csv", "stale.csv", "notes.txt"):
        (tmp_path / name).write_text("old")
    with output_folder(tmp_path, ["bag", "a.csv", "stale.csv"], overwrite=True) as staging:
        (staging / "bag").mkdir()
        (staging / "a.csv").write_text("new")
        assert (tmp_path / "a.csv").read_text() == "old"
    assert contents(tmp_path) == {"bag": True, "a.csv": "new", "notes.txt": "old"}


def test_output_that_appears_meanwhile_is_not_replaced(tmp_path):
    with (
        pytest.raises(InputError, match="exists already"),
        output_folder(tmp_path, ["a.csv"], overwrite=False) as staging,
    ):
        (staging / "a.csv").write_text("ours")
        (tmp_path / "a.csv").write_text("theirs")
    assert contents(tmp_path) == {"a.csv": "theirs"}


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)],
)
def test_a_failure_keeps_the_old_output_and_leaves_no_new(tmp_path, failure, seen):
    (tmp_path / "a.csv").write_text("old")
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(seen), output_folder(folder, ["a.csv"], overwrite=True) as staging:
            (staging / "a.csv").write_text("half")
            raise failure
    assert contents(tmp_path) == {"a.csv": "old"}
