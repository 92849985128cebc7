"""Audio other than plain WAV: libsndfile for the open formats, FFmpeg for those of phones.

MP3 goes to FFmpeg too, since libsndfile stops at a length that it only estimates.
"""

import os
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from pcgkit.arrays import Floats
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import decoding, open_input
from pcgkit.io.source import Source, block_length, no_samples

READ_FRAMES = 4096  # one FLAC block: a read that meets damage loses all that it had decoded
FRAMES_TRIED = 8
# Without these, FFmpeg follows a playlist to other files and addresses.
FFMPEG_OPTIONS = {
    "format_whitelist": "wav,mov,matroska,aac,mp3,ogg,flac,aiff,amr,caf",
    "protocol_whitelist": "none",
}
# In place of the libraries' own words. A phone writes an m4a's index only when recording stops.
DAMAGE = "it is damaged, or was cut off before it was fully saved"
CUT_SHORT = Notice("wrong_length", "The file is cut short or damaged; the part before was read.")
SKIPPED = Notice("damaged_audio", "Parts of the file cannot be decoded, and count as gaps.")


def open_with_soundfile(file: str) -> Source:
    """Open FLAC, AIFF, Ogg, AU, Wave64 or big-endian WAV."""
    path = Path(file).absolute()
    with _sound_file(path, file) as sound:
        limits.check_layout(file, sound.samplerate, sound.channels)
        # libsndfile shortens a claim that is too long, and says so only in its log.
        cut = re.search(r"(SSND|data) *: \d+ \(should be", sound.extra_info)
        return Source(
            file=file,
            sample_rate=float(sound.samplerate),
            channel_count=sound.channels,
            warnings=(CUT_SHORT,) if cut else (),
            decode=partial(_joined_blocks, _soundfile_pieces, path, file),
        )


def open_with_ffmpeg(file: str) -> Source:
    """Open the first sound track of MP3, AAC, MP4, 3GP, WebM, AMR, CAF or compressed WAV."""
    path = Path(file).absolute()
    # A header may state half the rate or the channels that AAC decodes to, so one frame is decoded.
    with _container(path, file) as container, closing(_frames(container)) as frames:
        frame = next((frame for frame in frames if not isinstance(frame, float)), None)
        if frame is None:
            raise no_samples(file)
        limits.check_layout(file, frame.sample_rate, frame.layout.nb_channels)
        return Source(
            file=file,
            sample_rate=float(frame.sample_rate),
            channel_count=frame.layout.nb_channels,
            decode=partial(_joined_blocks, _ffmpeg_pieces, path, file),
        )


def is_mpeg_audio(file: str) -> bool:
    """Tell whether a file that starts like a frame of MP3 or AAC goes on as one."""
    try:
        with _container(Path(file), file) as container, closing(_frames(container)) as frames:
            lost = [isinstance(frame, float) for frame in islice(frames, FRAMES_TRIED)]
    except InputError:
        return False
    return 2 * sum(lost) < len(lost)


def _joined_blocks(
    read: Callable[[Path, str], Iterator[Floats | Notice]], path: Path, file: str
) -> Iterator[Floats | Notice]:
    """Join a decoder's small pieces into blocks."""
    pieces, count = [], 0
    for piece in read(path, file):
        if isinstance(piece, Notice):
            yield piece
            continue
        pieces.append(piece)
        count += len(piece)
        if count >= block_length(piece.shape[1]):
            yield np.concatenate(pieces)
            pieces, count = [], 0
    if pieces:
        yield np.concatenate(pieces)


@contextmanager
def _sound_file(path: Path, file: str) -> Iterator[Any]:
    import soundfile

    # A descriptor has no extension to mislead libsndfile, which closes it even on failure.
    with (
        open_input(path, file) as stream,
        decoding(file, "audio", DAMAGE),
        soundfile.SoundFile(os.dup(stream.fileno())) as sound,
    ):
        yield sound


def _soundfile_pieces(path: Path, file: str) -> Iterator[Floats | Notice]:
    import soundfile

    with _sound_file(path, file) as sound:
        dtype = "float64" if sound.subtype in ("PCM_32", "DOUBLE") else "float32"
        count = 0
        try:
            while len(piece := sound.read(READ_FRAMES, dtype, always_2d=True)):
                count += len(piece)
                yield piece
        except soundfile.LibsndfileError:
            if not count:
                raise
        if count < sound.frames:
            yield CUT_SHORT


@contextmanager
def _container(path: Path, file: str) -> Iterator[Any]:
    import av

    with (
        open_input(path, file) as stream,
        decoding(file, "audio", DAMAGE),
        av.open(stream, "r", container_options=FFMPEG_OPTIONS, metadata_errors="ignore") as box,
    ):
        if not box.streams.audio:
            raise InputError("no_samples", f"{file} has no sound track: export it with its audio")
        yield box


def _frames(container: Any) -> Generator[Any, None, None]:
    """Yield decoded frames, and the seconds that each undecodable packet would have lasted."""
    import av

    for packet in container.demux(container.streams.audio[0]):
        try:
            yield from packet.decode()
        except av.FFmpegError:
            yield float((packet.duration or 0) * (packet.time_base or 0))


def _ffmpeg_pieces(path: Path, file: str) -> Iterator[Floats | Notice]:
    import av

    with _container(path, file) as container:
        to_floats = av.AudioResampler(format="flt")  # frames come packed or planar, in any type
        layout, lost_s = None, 0.0
        try:
            for frame in _frames(container):
                if isinstance(frame, float):
                    lost_s += frame
                    yield SKIPPED
                    continue
                rate, channels = frame.sample_rate, frame.layout.nb_channels
                if (layout := layout or (rate, channels)) != (rate, channels):
                    yield Notice("damaged_audio", "The format changes midway; reading ended there.")
                    return
                if lost_s:  # the sound after the damage keeps its time
                    limits.check_size(file, round(4 * lost_s * rate * channels))
                    yield np.full((round(lost_s * rate), channels), np.nan, np.float32)
                    lost_s = 0.0
                for packed in to_floats.resample(frame):
                    yield np.asarray(packed.to_ndarray(), np.float32).reshape(-1, channels)
        except av.FFmpegError:
            if layout is None:
                raise
            yield CUT_SHORT
