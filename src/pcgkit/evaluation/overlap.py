"""Whether a model has learned from the people that it is scored on.

A model file names the subjects of public collections. It knows a user's patients only by the
fingerprints of their audio. Even a salted hash would give a name away, as anyone could try every
patient number. The names go in a list beside the model, which stays with whoever trained it.
"""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pcgkit.datasets.example import Example
from pcgkit.errors import InputError, Notice
from pcgkit.evaluation.fingerprints import (
    PROBE_BYTES,
    FingerprintIndex,
    Probes,
    fingerprint,
    take_probes,
)
from pcgkit.evaluation.running import grouped
from pcgkit.io.atomic import atomic_write
from pcgkit.io.source import as_source
from pcgkit.models.file import Model
from pcgkit.preprocess.channel import Channel

AUDIO = "audio/"  # starts a person's alias in a model's `trained_on`


def audio_alias(recordings: Iterable[Probes]) -> str:
    """Return what stands for a person in a model file, given the probes of their recordings."""
    return AUDIO + ",".join(b64encode(fingerprint(each).tobytes()).decode() for each in recordings)


def with_aliases(examples: Sequence[Example]) -> list[Example]:
    """Return the examples with each person's name replaced by their `audio_alias`."""
    people = grouped(examples, lambda example: example.person)
    aliases = {person: audio_alias(map(_probes, own)) for person, own in people.items()}
    return [replace(example, person=aliases[example.person]) for example in examples]


def names_file(model: Path) -> Path:
    """Return where the names of a model's patients are kept."""
    return model.with_name(f"{model.stem}-patients.json")


def write_names(model: Path, model_id: str, people: Iterable[str]) -> None:
    """List beside a model's file the people that it learned from."""
    with atomic_write(names_file(model), overwrite=True) as draft:
        draft.write_text(json.dumps({"model": model_id, "people": sorted(set(people))}, indent=1))


def known_names(model: Model) -> set[str]:
    """Return the people that a model is known by name to have learned from."""
    names = {*model.patients, *(each for each in model.trained_on if not each.startswith(AUDIO))}
    with suppress(OSError, ValueError, LookupError, TypeError):  # A shared model has no list.
        listed = json.loads(names_file(model.path).read_bytes())
        names.update(listed["people"] if listed["model"] == model.id else ())
    return names


def learned_from(model: Model, examples: Iterable[Example]) -> list[Example]:
    """Return the examples whose audio a model learned from, whatever they are now called."""
    aliases = [each.removeprefix(AUDIO) for each in model.trained_on if each.startswith(AUDIO)]
    if not aliases:
        return []
    try:
        stored = [b64decode(each) for alias in aliases for each in alias.split(",")]
        index = FingerprintIndex(
            [np.frombuffer(each, np.uint8).reshape(-1, PROBE_BYTES) for each in stored]
        )
    except ValueError as error:
        raise model.damaged() from error
    return [example for example in examples if index.found_in(_probes(example))]


def leak_notices(
    models: Iterable[Model | None], scored: Iterable[Example], *, by_audio: bool = True
) -> list[Notice]:
    """Warn of each model that has learned from some of the people that it is scored on."""
    examples, notices = list(scored), []
    people = {example.person for example in examples}
    for model in filter(None, models):
        heard = learned_from(model, examples) if by_audio else ()
        if seen := people & known_names(model) | {example.person for example in heard}:
            message = (
                f"The {model.method} model was trained on {len(seen):,} of the {len(people):,} "
                "subjects scored, so its figures flatter it: score it on other subjects."
            )
            notices.append(Notice("trained_on_scored_people", message))
    return notices


def _probes(example: Example) -> Probes:
    try:
        return take_probes(Channel.of(as_source(example.recording()), 0))
    except InputError:  # Whatever needs the audio says why it cannot be read.
        return np.empty((0, PROBE_BYTES), np.uint8)
