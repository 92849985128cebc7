"""One recording of a collection, with what its publisher says about it."""

from dataclasses import dataclass
from pathlib import Path

from pcgkit.io.labels import read_labels
from pcgkit.io.signals import read
from pcgkit.recording import Recording
from pcgkit.segmentation import Segmentation

CIRCOR_OVERLAP_S = 0.02  # Its rows overlap by up to 12 ms, more than a user's file may.


@dataclass(frozen=True, kw_only=True)
class Example:
    """A recording and its labels. It holds paths, so it is cheap to list and to pickle.

    A fact that the collection does not give is None.

    Attributes:
        name: The publisher's name for the recording.
        file: The recording's file.
        collection: `physionet2016`, `circor`, `pascal`, `lung`, `springer` or `manifest`.
        source: `training-a` to `training-f` in PhysioNet 2016; elsewhere the collection.
        person: Who was recorded, unique across collections. Splits keep a person whole.
        patient: Whom one verdict is about. A CirCor child seen in both campaigns is one person
            and two patients.
        site: The place on the chest.
        has_heart: False for breath sounds and for PASCAL's `artifact` files.
        abnormal: The class in PhysioNet 2016.
        noisy: Whether the publisher found it too noisy to classify.
        corrected: Whether people changed the automatic labels of PhysioNet 2016.
        diagnosis: The publisher's word for it.
        murmur: `present`, `absent` or `unknown`, for the patient.
        murmur_here: Whether the patient's murmur is heard at this site.
        murmur_phase: `systolic`, `diastolic` or `both`.
        murmur_timing: `early`, `mid`, `late` or `holo`, of a systolic murmur.
        murmur_grade: From 1 to 3.
        loudest_site: Where the patient's murmur is most audible.
        heard_murmur: Whether the appendix of PhysioNet 2016 notes a murmur (source b only).
        labels_file: The file of reference states.
        automatic_labels_file: The file of the states that Springer's LR-HSMM program gave.
        ecg_file: A record with a channel named ECG, taken at the same time.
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
    murmur: str | None = None
    murmur_here: bool | None = None
    murmur_phase: str | None = None
    murmur_timing: str | None = None
    murmur_grade: int | None = None
    loudest_site: str | None = None
    heard_murmur: bool | None = None
    labels_file: Path | None = None
    automatic_labels_file: Path | None = None
    ecg_file: Path | None = None

    def recording(self) -> Recording:
        """Read the heart sound, as one channel."""
        return read(self.file)

    def labels(self) -> Segmentation | None:
        """Read the reference states, or return None if no state is labelled."""
        return self._read_states(self.labels_file)

    def automatic_labels(self) -> Segmentation | None:
        """Read the states that Springer's LR-HSMM program gave, if the collection has them."""
        return self._read_states(self.automatic_labels_file)

    def ecg(self) -> Recording | None:
        """Read the ECG, if one was taken."""
        if self.ecg_file is None:
            return None
        record = read(self.ecg_file)
        return Recording(
            samples=record.samples[:, record.channel_names.index("ECG")],
            sample_rate=record.sample_rate,
            file=record.file,
        )

    def _read_states(self, path: Path | None) -> Segmentation | None:
        if path is None:
            return None
        recording = self.recording()
        labels = read_labels(
            path,
            duration_s=recording.duration_s,
            recording=self.file.name,
            sample_rate=recording.sample_rate,
            **({"max_overlap_s": CIRCOR_OVERLAP_S} if self.collection == "circor" else {}),
        )
        return labels if labels.states.any() else None
