"""One recording of the page's list: how it is read, and the versions of its labels."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from pcgkit.analysis.options import AnalysisOptions
from pcgkit.analysis.result import Analysis
from pcgkit.datasets.manifest import Entry
from pcgkit.errors import InputError
from pcgkit.io.labels import rows
from pcgkit.io.labels.writing import tsv_bytes
from pcgkit.report.names import shown_name
from pcgkit.segmentation import Segmentation
from pcgkit.web.corrections import Corrections, StoredLabels
from pcgkit.web.describe import Row, StoredRecording
from pcgkit.web.dropped import keep_dropped
from pcgkit.web.history import History, Version, content_digest, content_key, digest, may_have_key

SAME_LENGTH_S = 0.001


@dataclass
class Item:
    """A recording in the list. It is not thread-safe.

    Attributes:
        drop: The temporary folder that it was dropped into, until it is saved.
        key: That of its content, once it is known. Drafts and the history go by it.
        rate_typed: Whether its sample rate was typed on the page.
        duration_s: Its length when it was last opened.
        read_as: The entry with which a manifest gives the signal that was then shown.
    """

    entry: Entry
    corrections: Corrections
    drop: Path | None = None
    row: Row = field(default_factory=dict)
    key: str = ""
    rate_typed: bool = False
    duration_s: float = 0.0
    read_as: Entry | None = None

    @property
    def name(self) -> str:
        """The name by which the list shows it."""
        return shown_name(self.entry) + self.corrections.tag(self.entry)

    @property
    def history(self) -> History:
        """Its drafts and earlier versions."""
        return History(self.corrections.workspace, self.key, self.entry.channel)

    def has_key(self, key: str) -> bool:
        """Return whether it has some content. The file is read only if its size fits."""
        if not self.key and may_have_key(self.entry.file, key):
            self.key = content_key(self.entry.file)
        return bool(key) and self.key == key

    def stored(self) -> StoredRecording:
        """Return the recording with its labels, read as it was when they were corrected."""
        entry = self.entry
        # A dropped file must not borrow the labels of a recording with the same name.
        stored = StoredLabels(entry.labels) if self.drop else self.corrections.stored(entry)
        if then := stored.read_as:
            # Labels fit every channel and ECG, so a chosen one wins. They fit no other rate.
            entry = replace(
                entry,
                channel=then.channel if entry.channel is None else entry.channel,
                ecg=then.ecg if entry.ecg is None else entry.ecg,
                sample_rate=then.sample_rate or entry.sample_rate,
                encoding=then.encoding or entry.encoding,
            )
        return StoredRecording(entry, stored)

    def note_shown(self, entry: Entry, options: AnalysisOptions, result: Analysis) -> None:
        """Remember how the recording was read for the page, so that a save can list that."""
        channel = entry.channel
        # A manifest would take a name such as "2" for an index, and a spreadsheet "=2" for a sum.
        if channel is None and (isinstance(result.channel, int) or result.channel[0].isalpha()):
            channel = result.channel
        rate = entry.sample_rate or options.sample_rate
        self.duration_s = result.duration_s
        self.read_as = replace(
            entry,
            channel=channel,
            sample_rate=rate if rate == result.sample_rate_hz else None,
            encoding=entry.encoding or options.encoding,
            ecg=entry.ecg if result.ecg else None,
        )

    def versions(self) -> dict[str, Version]:
        """Return each different version of its labels by its digest, the newest first."""
        others = [] if self.drop else self.corrections.other_versions(self.entry)
        # Of the files with the same labels, a save says more than a draft or a copy.
        kept = sorted(self.history.versions(), key=lambda version: not version.draft)
        different = {digest(version.file): version for version in (*others, *kept)}
        return dict(sorted(different.items(), key=lambda pair: pair[1], reverse=True))

    def save(self, labels: Segmentation, *, checked: bool, version: str | None) -> tuple[Path, str]:
        """Save labels as `Corrections.save` does, and return their file and its new version."""
        self._check(labels)
        read_as, content = self.read_as or self.entry, tsv_bytes(labels)
        if self.drop:
            self.entry = keep_dropped(self.entry, self.drop, self.corrections.workspace)
            ecg = None if read_as.ecg is None else self.entry.ecg
            read_as = replace(read_as, file=self.entry.file, ecg=ecg)
            self.drop, self.read_as = None, read_as
        file = self.corrections.save(
            self.entry, content, self.history, read_as=read_as, checked=checked, version=version
        )
        return file, content_digest(content)

    def _check(self, labels: Segmentation) -> None:
        """Refuse labels that are not those of the recording, or that could not be read back."""
        if abs(labels.duration_s - self.duration_s) > SAME_LENGTH_S:
            message = (
                f"The labels cover {labels.duration_s:.3f} s, but {self.name} now lasts "
                f"{self.duration_s:.3f} s: put back the recording that they were made for"
            )
            raise InputError("bad_labels", message)
        try:
            lines = [rows.Row(*interval, place="") for interval in labels]
            rows.to_segmentation(lines, self.name, self.duration_s, rows.MAX_OVERLAP_S)
        except InputError as error:
            message = "No heart sound lasts for seconds: mark each S1 and S2, or mark noise with N"
            raise InputError("bad_labels", message) from error
