"""What LabChart (ADInstruments) and AcqKnowledge (BIOPAC) save, as a recording for each block.

A block is what was recorded between a start and a stop.
"""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise, repeat
from typing import Any, BinaryIO

import numpy as np

from pcgkit import extras
from pcgkit.arrays import Floats, Ints
from pcgkit.errors import InputError, Notice
from pcgkit.io import limits
from pcgkit.io.opening import decoding, shortened
from pcgkit.io.rates import side_by_side
from pcgkit.io.signals.table import to_recording
from pcgkit.io.signals.text_table import read_text_table
from pcgkit.io.source import no_samples
from pcgkit.io.tables.cells import split_lines
from pcgkit.io.tables.numbers import SECONDS_IN
from pcgkit.io.text import HEAD_BYTES
from pcgkit.recording import Recording

GAP_S = 1.0  # between blocks, so that no beat or interval spans two
_LABCHART_TITLES = re.compile(r'(?mi)^"?ChannelTitle="?([\t,; ]).*')
_LABCHART_HEADER = re.compile(r'(?m)((?:^"?[A-Za-z]+=.*\n(?:[\t,; ]*\n)*)+)')
_LABCHART_COMMENT = re.compile(r'(?m)(?<=[\t,; ])"?#[*\d].*')
_ACQKNOWLEDGE_HEADER = re.compile(r"(?m)^(.*\d ?\w+/sample.*)\n\W*(\d{1,3}) channels?\b.*\n")
# The time's unit and the channels' numbers; then how many samples each channel has.
_ACQKNOWLEDGE_HEADINGS = re.compile(
    r"\s*(?:(?!CH\d)(\w+)\W+)?CH\d.*\n([\t,; ]*(?:[1-9]\d+\b(?: samples)?[\t,; ]*)+\n)?"
)


def is_text_export(text: str) -> bool:
    """Tell whether a text has the header that either program writes."""
    head = text[:HEAD_BYTES]
    return bool(_LABCHART_TITLES.search(head) or _ACQKNOWLEDGE_HEADER.search(head))


def read_text_export(text: str, file: str, sample_rate: float | None) -> list[Recording]:
    """Read a text for which `is_text_export` holds."""
    if header := _ACQKNOWLEDGE_HEADER.search(text[:HEAD_BYTES]):
        *names_and_units, body = text[header.end() :].split("\n", 2 * int(header[2]))
        names = [name.strip('\t,; "') for name in names_and_units[::2]]
        headings = _ACQKNOWLEDGE_HEADINGS.match(body)
        body = body[headings.end() :] if headings else body
        above = header[1] + "\n" * text.count("\n", 0, len(text) - len(body))
        time = f"time {(headings and headings[1]) or ''}"
        return [_text_block(above + body, time, names, file, sample_rate)]
    blocks = []
    _, *parts = _LABCHART_HEADER.split(text)
    for number, (above, body) in enumerate(zip(parts[::2], parts[1::2], strict=True), 1):
        place = f"{file}, block {number}" if len(parts) > 2 else file
        if (titles := _LABCHART_TITLES.search(above)) and body.strip():
            names = next(split_lines(titles[0], titles[1], file)).cells[1:]
            above = re.sub(r'(?mi)^(?!"?Interval=).*', "", above)
            body = _LABCHART_COMMENT.sub("", body)
            blocks.append(_text_block(above + body, "time", names, place, sample_rate))
    return blocks


def _text_block(
    text: str, time_name: str, names: list[str], file: str, sample_rate: float | None
) -> Recording:
    """Read rows whose channels are named in the header. A column of times may come before them."""
    table = read_text_table(text, file)
    steps = np.diff(table.columns[0].values)
    rises = (steps > 0).any() and not (steps < 0).any()
    if rises and len(table.columns) > len(list(filter(None, names))):
        names = [time_name, *names]
    columns = zip(table.columns, chain(names, repeat("")), strict=False)
    named = [column._replace(name=name) for column, name in columns]
    return to_recording(table._replace(columns=named), file, sample_rate)


def read_matlab_export(variables: Mapping[str, Any], file: str) -> list[Recording] | None:
    """Read either program's MATLAB file, or return None if the variables are of another kind."""
    with decoding(file, "a lab system's export"), np.errstate(all="ignore"):
        if {"data", "datastart", "dataend", "titles", "samplerate"} <= set(variables):
            return list(_labchart_blocks(variables, file))
        if {"data_block1", "titles_block1", "ticktimes_block1"} <= set(variables):
            return list(_simple_labchart_blocks(variables, file))
        if {"data", "labels", "isi", "isi_units"} <= set(variables):
            names = _strings(variables["labels"])
            interval_s = float(variables["isi"]) * SECONDS_IN[_strings(variables["isi_units"])[0]]
            channels = np.reshape(variables["data"], (-1, len(names))).T
            return [_block(names, list(channels), round(1 / interval_s, 6), file)]
    return None


def _labchart_blocks(variables: Mapping[str, Any], file: str) -> Iterator[Recording]:
    names, data = _strings(variables["titles"]), np.ravel(variables["data"])
    starts = np.reshape(variables["datastart"], (len(names), -1))  # a column for each block
    ends, rates, offsets, scales = (
        np.reshape(variables.get(name, np.full(starts.shape, default)), starts.shape).astype(float)
        for name, default in (
            ("dataend", 0),
            ("samplerate", 0),
            ("scaleoffset", 0),
            ("scaleunits", 1),
        )
    )
    if ends.max() > len(data):
        raise ValueError("it has fewer samples than it claims")
    for block in range(starts.shape[1]):
        used = [(index, block) for index in np.flatnonzero(starts[:, block] > 0)]  # else it is -1
        channels = [
            (data[int(starts[i]) - 1 : int(ends[i])] + offsets[i]) * scales[i] for i in used
        ]
        if used:
            yield _block([names[index] for index, _ in used], channels, rates[:, block].max(), file)


def _simple_labchart_blocks(variables: Mapping[str, Any], file: str) -> Iterator[Recording]:
    numbers = (re.fullmatch(r"data_block(\d+)", name) for name in variables)
    for number in sorted(int(match[1]) for match in numbers if match):
        data, titles, times_s = (
            variables[f"{n}_block{number}"] for n in ("data", "titles", "ticktimes")
        )
        names, rate = _strings(titles), (len(times_s) - 1) / float(times_s[-1] - times_s[0])
        yield _block(names, list(np.reshape(data, (len(names), -1))), round(rate, 3), file)


def _strings(rows: Any) -> list[str]:
    return [str(row).strip("\0 ") for row in np.ravel(rows)]


def read_acq(stream: BinaryIO, file: str) -> list[Recording]:
    """Read AcqKnowledge's own format. Each appended segment is a block."""
    extras.require("bioread", extra="formats", purpose=f"Reading {file}")
    import bioread

    logging.getLogger("bioread").setLevel(logging.CRITICAL)  # it prints what it also raises
    with decoding(file, "an AcqKnowledge file", "it is damaged, or of an unknown version"):
        headers = bioread.read_headers(stream)
        longest = max(each.point_count * each.frequency_divider for each in headers.channels)
        limits.check_size(file, 8 * longest * len(headers.channels))
        graph = bioread.read(stream)
        used = [each for each in graph.channels if each.point_count]
        step = min(each.frequency_divider for each in used)
        times = np.arange(0, longest, step)
        channels = [_at_ticks(times, each.data, each.frequency_divider) for each in used]
        whole = _block(
            [each.name for each in used], channels, graph.samples_per_second / step, file
        )
        appended = (
            m.sample_index // step for m in graph.event_markers or () if m.type_code == "apnd"
        )
        edges = sorted({0, len(times), *(edge for edge in appended if 0 < edge < len(times))})
    return [replace(whole, samples=whole.samples[start:end]) for start, end in pairwise(edges)]


def _at_ticks(ticks: Ints, samples: Floats, ticks_per_sample: int) -> Floats:
    """Interpolate a channel that may be slower than the others, or end sooner."""
    places = ticks / ticks_per_sample
    values = np.interp(places, np.arange(len(samples)), samples)
    return np.where(places < len(samples), values, np.nan)


def _block(names: Sequence[str], channels: Sequence[Floats], rate: float, file: str) -> Recording:
    limits.check_layout(file, rate, len(names))
    samples = side_by_side(channels)
    return Recording(samples=samples, sample_rate=rate, channel_names=tuple(names), file=file)


def join_blocks(blocks: list[Recording], file: str, channel: str | int | None) -> Recording:
    """Return the block that a channel such as `PCG{2}` names, or else all, with gaps between."""
    if not blocks:
        raise no_samples(file)
    first = blocks[0]
    choices: list[str] = []
    for number, block in enumerate(blocks, 1):
        names = tuple(f"{name}{{{number}}}" for name in block.channel_names)
        if str(channel).casefold() in map(str.casefold, names):
            return replace(block, channel_names=names, file=file)
        choices += names
    if len(blocks) == 1:
        return replace(first, file=file)
    if len({(block.channel_names, f"{block.sample_rate:.4g}") for block in blocks}) > 1:
        problem = f"has {len(blocks)} blocks that differ in their channels or rates"
        remedy = f"give `channel=` one of {shortened(choices)}"
        raise InputError("several_recordings", f"{file} {problem}: {remedy}")
    gap = np.full((round(GAP_S * first.sample_rate), *first.samples.shape[1:]), np.nan)
    samples = np.concatenate([part for block in blocks for part in (gap, block.samples)][1:])
    starts_s = np.cumsum([0] + [block.duration_s + GAP_S for block in blocks[:-1]])
    message = (
        f"The file's {len(blocks)} blocks were joined with gaps of {GAP_S:g} s, and start at "
        f"{shortened([f'{start_s:g}' for start_s in starts_s])} s. "
        f"To read one alone, name a channel such as {choices[-1]}."
    )
    warnings = dict.fromkeys(warning for block in blocks for warning in block.warnings)
    notice = Notice("blocks_joined", message)
    return replace(first, samples=samples, file=file, warnings=(*warnings, notice))
