from dataclasses import replace

import pytest

from pcgkit.datasets import Example
from pcgkit.training import lr_hsmm, runs
from pcgkit.training.job import Job


@pytest.fixture
def job(tmp_path):
    examples = []
    for name in "abc":
        file, labels = tmp_path / f"{name}.wav", tmp_path / f"{name}.tsv"
        file.write_text("samples")
        labels.write_text("states")
        origin = {"collection": "manifest", "source": "manifest", "person": name, "patient": name}
        examples.append(Example(name=name, file=file, labels_file=labels, **origin))
    return Job(training=examples[:2], validation=examples[2:], out=tmp_path / "model.npz")


@pytest.fixture
def resumes(job, monkeypatch):
    """Interrupt `job`, and return a function that tells whether a run finds its checkpoint."""
    found = []

    def interrupted(job):
        found.append(job.checkpoint.exists())
        job.checkpoint.parent.mkdir(exist_ok=True)
        job.checkpoint.touch()
        raise KeyboardInterrupt

    def resumes(job):
        with pytest.raises(KeyboardInterrupt):
            runs.run("lr-hsmm", job)
        return found.pop()

    monkeypatch.setattr(lr_hsmm, "train", interrupted)
    assert not resumes(job)
    return resumes


def test_the_same_run_goes_on_however_its_files_are_named(job, resumes, tmp_path, monkeypatch):
    assert resumes(replace(job, overwrite=True))
    monkeypatch.chdir(tmp_path)
    relative = [replace(each, file=each.file.relative_to(tmp_path)) for each in job.training]
    assert resumes(replace(job, training=relative))


@pytest.mark.parametrize("part", ["training", "validation"])
@pytest.mark.parametrize("change", [{"channel": 1}, {"sample_rate": 8000}, {"person": "other"}])
def test_recordings_that_are_read_otherwise_start_afresh(job, resumes, part, change):
    changed = [replace(each, **change) for each in getattr(job, part)]
    assert not resumes(replace(job, **{part: changed}))


@pytest.mark.parametrize("name", ["a.wav", "a.tsv", "c.wav", "c.tsv"])
def test_an_edited_file_starts_afresh(job, resumes, tmp_path, name):
    (tmp_path / name).write_text("something else")
    assert not resumes(job)


def test_other_options_or_another_split_start_afresh(job, resumes):
    first, second = job.training
    assert not resumes(replace(job, seed=1))
    assert not resumes(replace(job, steps=5))
    assert not resumes(replace(job, validation=[]))
    assert not resumes(replace(job, training=[first], validation=[second, *job.validation]))
