"""One recording of a collection, with what its publisher says about it."""

from dataclasses import dataclass, replace
from pathlib import Path

from pcgkit.analysis.channel_selection import choose_channel
from pcgkit.analysis.ecg_selection import load_lead
from pcgkit.analysis.inputs import open_input
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.reference_labels import labels_for
from pcgkit.datasets.tables import read_timed_column
from pcgkit.dsp.blocks import joined
from pcgkit.io.labels import read_labels
from pcgkit.io.labels.rows import MAX_OVERLAP_S
from pcgkit.io.signals import read
from pcgkit.io.source import as_source
from pcgkit.models.file import load_model
from pcgkit.preprocess.lead import LEAD_RATE
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

CIRCOR_OVERLAP_S = 0.02  # Its rows overlap by up to 12 ms, more than a user's file may.
SENSSMARTTECH_PCG_HZ, SENSSMARTTECH_ECG_HZ = 1000, 500  # the publisher's nominal rates


@dataclass(frozen=True, kw_only=True)
class MurmurDescription:
    """A publisher's description of the murmur in one phase. What it does not give is None.

    Attributes:
        timing: `early`, `mid`, `late` or `holo`.
        shape: `plateau`, `diamond`, `crescendo` or `decrescendo`.
        pitch: `low`, `medium` or `high`.
        grade: From 1 to 3. CirCor's default grade, for a patient with a site missing, is None.
        quality: `blowing`, `harsh` or `musical`.
    """

    timing: str | None = None
    shape: str | None = None
    pitch: str | None = None
    grade: int | None = None
    quality: str | None = None


@dataclass(frozen=True, kw_only=True)
class Example:
    """A recording and its labels. It holds paths, so it is cheap to list and to pickle.

    A fact that the collection does not give is None.

    Attributes:
        name: The publisher's name for the recording.
        file: The recording's file.
        collection: A name such as `circor` or, for your own files, `manifest`.
        source: `training-a` to `training-f` in PhysioNet 2016; elsewhere the collection.
        person: Who was recorded, unique across collections. Splits keep a person whole.
        patient: Whom one verdict is about. A CirCor child seen in both campaigns is one person
            and two patients.
        site: The place on the chest.
        has_heart: False for breath sounds, noise, speech and PASCAL's `artifact` files.
        abnormal: The class in PhysioNet 2016.
        noisy: Whether the publisher found it too noisy to classify.
        corrected: Whether people changed the automatic labels of PhysioNet 2016.
        diagnosis: The publisher's word for it; in `noise`, the kind of sound.
        age: CirCor's age group: `neonate`, `infant`, `child`, `adolescent` or `young adult`.
        outcome: `normal` or `abnormal`: the cardiologist's overall diagnosis in CirCor.
        murmur: `present`, `absent` or `unknown`, for the patient.
        murmur_here: Whether the patient's murmur is heard at this site.
        murmur_phase: `systolic`, `diastolic` or `both`.
        murmur_timing: `early`, `mid`, `late` or `holo`, of a systolic murmur.
        murmur_grade: From 1 to 3.
        systolic_murmur: The description of the patient's systolic murmur, if there is one.
        diastolic_murmur: The same for diastole.
        extra_sounds: The kinds that a teaching sound's title names, such as `s3` or `click`.
        loudest_site: Where the patient's murmur is most audible.
        heard_murmur: Whether the appendix of PhysioNet 2016 notes a murmur (source b only).
        arrhythmic: Whether it notes arrhythmic beats (source b only).
        labels_file: The file of reference states.
        automatic_labels_file: The file of the states that Springer's LR-HSMM program gave.
        ecg_file: The file of an ECG that was taken at the same time.
        ecg_channel: Its name or index, where a manifest gives a channel of the recording.
        sample_rate: The rate of a file that states none.
        channel: The heart sound's name or index, in a file of several channels.
        encoding: How a file with no header stores its samples.
    """

    name: str
    file: Path
    collection: str
    source: str
    person: str
    patient: str
    site: str | None = None
    has_heart: bool = True
    abnormal: bool | None = None
    noisy: bool = False
    corrected: bool = False
    diagnosis: str | None = None
    age: str | None = None
    outcome: str | None = None
    murmur: str | None = None
    murmur_here: bool | None = None
    murmur_phase: str | None = None
    murmur_timing: str | None = None
    murmur_grade: int | None = None
    systolic_murmur: MurmurDescription | None = None
    diastolic_murmur: MurmurDescription | None = None
    extra_sounds: tuple[str, ...] | None = None
    loudest_site: str | None = None
    heard_murmur: bool | None = None
    arrhythmic: bool | None = None
    labels_file: Path | None = None
    automatic_labels_file: Path | None = None
    ecg_file: Path | None = None
    ecg_channel: str | int | None = None
    sample_rate: float | None = None
    channel: str | int | None = None
    encoding: str | None = None

    def recording(self) -> Recording:
        """Read the heart sound, as one channel: of several, the one that `analyze` chooses."""
        if self.collection == "senssmarttech":
            return read_timed_column(self.file, "pcg", SENSSMARTTECH_PCG_HZ)
        recording = _read(self)
        if recording.channel_count == 1:
            return recording
        index = choose_channel(as_source(recording), self.channel, load_model("default"))
        return _one_channel(recording, index)

    def labels(self) -> Segmentation | None:
        """Read the reference states, or return None if no state is labelled."""
        return read_states(self, self.labels_file)

    def automatic_labels(self) -> Segmentation | None:
        """Read the states that Springer's LR-HSMM program gave, if the collection has them."""
        return read_states(self, self.automatic_labels_file)

    def ecg(self) -> Recording | None:
        """Read one lead of the ECG, if one was taken. It starts with the heart sound."""
        if self.ecg_file is None:
            return None
        if self.collection == "senssmarttech":
            return read_timed_column(self.ecg_file, "lead_II", SENSSMARTTECH_ECG_HZ)
        if self.collection == "manifest":
            return self._own_ecg()
        record = read(self.ecg_file)
        return _one_channel(record, record.channel_names.index("ECG"))

    def _own_ecg(self) -> Recording | None:
        """Read the lead that `analyze` takes for a manifest's `ecg` cell."""
        ecg = self.ecg_file if self.ecg_channel is None else self.ecg_channel
        options = AnalysisOptions(sample_rate=self.sample_rate, encoding=self.encoding, ecg=ecg)
        source = open_input(self.file, self.sample_rate, self.encoding, self.channel)
        duration_s = sum(map(len, source.blocks())) / source.sample_rate
        lead = load_lead(source, options, duration_s)
        return Recording(samples=joined(lead.blocks()), sample_rate=LEAD_RATE) if lead else None


def read_states(example: Example, path: Path | None) -> Segmentation | None:
    """Read any label file of an example, or return None if it labels no state."""
    if path is None:
        return None
    recording = _read(example)
    if example.collection == "manifest":
        labels = labels_for(recording, recording.duration_s, path)
    else:
        labels = read_labels(
            path,
            duration_s=recording.duration_s,
            recording=example.file.name,
            sample_rate=recording.sample_rate,
            max_overlap_s=CIRCOR_OVERLAP_S if example.collection == "circor" else MAX_OVERLAP_S,
        )
    return labels if labels.states.any() else None


def _read(example: Example) -> Recording:
    rate, encoding, channel = example.sample_rate, example.encoding, example.channel
    return read(example.file, sample_rate=rate, encoding=encoding, channel=channel)


def _one_channel(recording: Recording, index: int) -> Recording:
    return replace(recording, samples=recording.samples[:, index], channel_names=())
