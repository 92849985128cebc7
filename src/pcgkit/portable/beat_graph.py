"""`beat.onnx`: from audio and the times of its beats to what a murmur verdict needs.

It mirrors `beat.spectra`, `beat.network` and `findings.murmur`, which give the reasons.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.beat import spectra
from pcgkit.beat.spectra import BAND_COUNT, DIASTOLE_POINTS, POINTS, SYSTOLE_POINTS, WINDOW
from pcgkit.findings.murmur import CONTRAST_DB_A_LOGIT
from pcgkit.findings.murmur_description import MURMUR_BANDS
from pcgkit.models.file import Model
from pcgkit.portable.graphs import SCALING, build_graph
from pcgkit.preprocess import SAMPLE_RATE

# Swift can pass neither float64 nor bool.
SIGNATURE = """
beat (float[1, samples] audio, float[beats, 3] anchors_s, float[beats] frame_murmur_logits)
    => (float murmur, float unsure, float murmur_logit, float contrast_db)
"""
# `powers` has shape (beats, 80 points, 16 bands). Beyond the signal there are zeros.
SPECTRA = """
    phase_starts_s = Gather <axis = 1> (anchors_s, phase_of_point)
    phase_ends_s = Gather <axis = 1> (anchors_s, next_phase_of_point)
    lengths_s = Sub(phase_ends_s, phase_starts_s)
    into_phase_s = Mul(lengths_s, share_of_phase)
    times_s = Add(phase_starts_s, into_phase_s)
    between_samples = Mul(times_s, sample_rate)
    on_samples = Round(between_samples)
    middles = Cast <to = 7> (on_samples)
    column_of_middles = Unsqueeze(middles, two)
    places = Add(column_of_middles, window_offsets)
    samples = Squeeze(scaled, zero)
    padded = Pad(samples, one_each_side)
    length = Shape(samples)
    last_place = Add(length, one)
    not_negative = Max(places, zero)
    inside = Min(not_negative, last_place)
    windows = Gather(padded, inside)
    products = MatMul(windows, basis)
    squares = Mul(products, products)
    powers = MatMul(squares, bands)
"""
POOLING = """
    count = Shape <end = 1> (anchors_s)
    positive = Add(powers, least_power)
    logs = Log(positive)
    ranked, order = TopK <axis = 0, largest = 0> (logs, count)
    quarter = Div(count, four)
    three_quarters = Sub(count, quarter)
    middle_half = Slice(ranked, quarter, three_quarters)
    typical = ReduceMean <axes = [0]> (middle_half)
    third = Div(count, three)
    at_least_one = Max(third, one)
    lowest_third = Slice(ranked, zero, at_least_one)
    quiet = ReduceMean <axes = [0]> (lowest_third)
    mean_lengths_s = ReduceMean <axes = [0]> (lengths_s)
    column_of_lengths_s = Unsqueeze(mean_lengths_s, two)
    length_plane = Expand(column_of_lengths_s, plane_shape)
    spectrogram = Concat <axis = 0> (typical, quiet, length_plane)
"""
CONTRAST = """
    levels = Gather <axis = 2> (typical, murmur_bands)
    peaks = ReduceMax <axes = [1]> (levels)
    lowest_levels, lowest_points = TopK <axis = 1, largest = 0> (levels, background_points)
    background = ReduceMax <axes = [1]> (lowest_levels)
    rises = Sub(peaks, background)
    mean_rise = ReduceMean <keepdims = 0> (rises)
    contrast_db = Mul(mean_rise, db_a_neper)
"""
VERDICT = """
    batch = Unsqueeze(spectrogram, zero)
    batch_logits = Network(batch)
    logits = Squeeze(batch_logits, zero)

    half = Div(count, two)
    over_half = Add(half, one)
    lower_half, lower_beats = TopK <largest = 0> (frame_murmur_logits, over_half)
    last_beat = Sub(count, one)
    lower_middle = Div(last_beat, two)
    middle_logits = Slice(lower_half, lower_middle, end)
    frame_logit = ReduceMean <keepdims = 0> (middle_logits)
    beat_logit = Gather(logits, murmur_column)
    murmur_logit = Mean(beat_logit, frame_logit)

    listener_logit = Gather(logits, unsure_column)
    contrast_logit = Div(contrast_db, contrast_db_a_logit)
    unsure_logit = Sub(listener_logit, contrast_logit)
"""
CALIBRATION = """
    {0}_scaled = Mul({0}_logit, {0}_slope)
    {0}_log_odds = Add({0}_scaled, {0}_intercept)
    {0} = Sigmoid({0}_log_odds)
"""


def beat_graph(model: Model) -> bytes:
    """Return an ONNX file that reads the typical beat, with a default model's beat network."""
    assert model.beat_network_bytes
    assert model.beat_network
    counts, (basis, bands) = (SYSTOLE_POINTS, DIASTOLE_POINTS), spectra.filter_bank()
    constants: dict[str, ArrayLike] = {
        "phase_of_point": np.repeat([0, 1], counts),
        "next_phase_of_point": np.repeat([1, 2], counts),
        "share_of_phase": np.concatenate([np.arange(count) / count for count in counts]),
        "sample_rate": float(SAMPLE_RATE),
        "window_offsets": np.arange(WINDOW) - WINDOW // 2 + 1,
        "one_each_side": [1, 1],
        "basis": basis,
        "bands": bands,
        "least_power": spectra.LEAST_POWER,
        "plane_shape": [1, POINTS, BAND_COUNT],
        "murmur_bands": np.arange(BAND_COUNT)[MURMUR_BANDS],
        "background_points": [POINTS // 10 + 1],
        "db_a_neper": 10 / math.log(10),
        "contrast_db_a_logit": CONTRAST_DB_A_LOGIT,
    }
    steps = [SCALING, SPECTRA, POOLING, CONTRAST, VERDICT]
    for name in ("murmur", "unsure"):
        constants[f"{name}_column"] = model.beat_network.outputs.index(name)
        constants[f"{name}_slope"], constants[f"{name}_intercept"] = model.calibration[name]
        steps.append(CALIBRATION.format(name))
    return build_graph(f"{SIGNATURE} {{ {''.join(steps)} }}", constants, model.beat_network_bytes)
