import shutil

import pytest

import pcgkit
from pcgkit.io.atomic import atomic_write
from pcgkit.io.output_set import write_together

OLD, NAMES = {"model": "old", "scores": "old"}, ("model", "scores", "curve")


@pytest.fixture
def contents(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return lambda: {file.name: file.read_text() for file in tmp_path.iterdir() if file.is_file()}


def replace_all(folder):
    with write_together([folder / name for name in NAMES], overwrite=True) as drafts:
        for name in NAMES:
            (drafts / name).write_text("new")


@pytest.mark.parametrize("after", [False, True])
@pytest.mark.parametrize("step", range(5))
def test_an_interruption_at_any_step_restores_the_old_set(
    tmp_path, contents, monkeypatch, step, after
):
    move, steps = shutil.move, iter(range(99))

    def interrupted(source, target):
        stop = next(steps) == step
        if after or not stop:
            move(source, target)
        assert len(set(contents().values())) <= 1  # A kill at this moment would mix nothing.
        if stop:
            raise KeyboardInterrupt

    monkeypatch.setattr(shutil, "move", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace_all(tmp_path)
    assert (contents(), len([*tmp_path.iterdir()])) == (OLD, 2)


def test_the_new_set_replaces_the_old_and_stays_private(tmp_path, contents):
    (tmp_path / "model").chmod(0o600)
    replace_all(tmp_path)
    assert contents() == dict.fromkeys(NAMES, "new")
    assert (tmp_path / "model").stat().st_mode & 0o777 == 0o600


def test_a_full_disk_names_the_users_file(tmp_path, contents):
    with (
        pytest.raises(pcgkit.OutputError, match=f"No space is left for {tmp_path / 'scores'}:"),
        write_together([tmp_path / name for name in NAMES], overwrite=True) as drafts,
        atomic_write(drafts / "scores", overwrite=False),
    ):
        raise OSError(28, "No space left on device")
    assert contents() == OLD
