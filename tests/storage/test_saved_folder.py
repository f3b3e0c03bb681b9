"""`tests/saved/` is complete for the present format version."""

from support.writers import writers


def test_there_is_a_file_of_every_kind():
    assert not [path.name for path in writers() if not path.exists()], "see write_saved_files.py"
