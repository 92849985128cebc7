"""`beat.onnx`: from audio and the times of its beats to what a murmur verdict needs.

It mirrors `beat.spectra`, `beat.network`, `findings.unknown` and `findings.murmur`.
"""

import numpy as np
from numpy.typing import ArrayLike

from pcgkit.beat import spectra
from pcgkit.beat.spectra import BAND_COUNT, DIASTOLE_POINTS, POINTS, SYSTOLE_POINTS, WINDOW
from pcgkit.findings import unknown
from pcgkit.findings.murmur import MASKING
from pcgkit.findings.murmur_description import MURMUR_BANDS
from pcgkit.models.file import Model
from pcgkit.portable.graphs import SCALING, build_graph
from pcgkit.preprocess import SAMPLE_RATE

# Swift can pass neither float64 nor bool.
SIGNATURE = """
beat (float[1, samples] audio, float[beats, 3] anchors_s, float[beats] frame_murmur_logits)
    => (float murmur, float unsure, float murmur_logit, float contrast_db, float ripple_db)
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
NOISE = """
    peaks = ReduceMax <axes = [1], keepdims = 0> (typical)
    lowest_levels, lowest_points = TopK <axis = 1, largest = 0> (typical, background_points)
    background = ReduceMax <axes = [1], keepdims = 0> (lowest_levels)
    rises = Sub(peaks, background)
    row_of_rises_db = Mul(rises, db_a_neper)
    rises_db = Squeeze(row_of_rises_db, zero)
    murmur_rises_db = Gather(rises_db, murmur_bands)
    contrast_db = ReduceMean <keepdims = 0> (murmur_rises_db)

    gaps = Sub(typical, quiet)
    diastole_gaps = Slice(gaps, ripple_starts, ripple_ends)
    ripple = ReduceMean <keepdims = 0> (diastole_gaps)
    ripple_db = Mul(ripple, db_a_neper)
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
"""
MASKED = """
    beat_count = Cast <to = 1> (count)
    grouped_db = Gather(rises_db, band_groups)
    group_rises_db = ReduceMean <axes = [1], keepdims = 0> (grouped_db)
    raised_db = Add(group_rises_db, unit)
    before_logs = Concat <axis = 0> (beat_count, raised_db)
    measure_logs = Log(before_logs)
    mean_logit = ReduceMean(frame_murmur_logits)
    deviations = Sub(frame_murmur_logits, mean_logit)
    squared_deviations = Mul(deviations, deviations)
    variance = ReduceMean(squared_deviations)
    spread = Sqrt(variance)
    one_ripple_db = Unsqueeze(ripple_db, zero)
    measures = Concat <axis = 0> (measure_logs, one_ripple_db, spread, unit)
    weighted = Mul(measures, masking_weights)
    weighted_sum = ReduceSum <keepdims = 0> (weighted)
    masked_logits = Relu(weighted_sum)
    unsure_logit = Add(murmur_logit, masked_logits)
"""
CALIBRATION = """
    {0}_scaled = Mul({0}_logit, slope)
    {0}_log_odds = Add({0}_scaled, intercept)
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
        "db_a_neper": unknown.DB_A_NEPER,
        "ripple_starts": [0, unknown.DIASTOLE.start, 0],
        "ripple_ends": [1, unknown.DIASTOLE.stop, unknown.BANDS],
        "band_groups": np.arange(unknown.BANDS).reshape(unknown.GROUPS, -1),
        "unit": [1.0],
        "masking_weights": model.calibration[MASKING],
        "murmur_column": model.beat_network.outputs.index("murmur"),
    }
    constants["slope"], constants["intercept"] = model.calibration["murmur"]
    steps = [SCALING, SPECTRA, POOLING, NOISE, VERDICT, MASKED]
    steps += map(CALIBRATION.format, ("murmur", "unsure"))
    return build_graph(f"{SIGNATURE} {{ {''.join(steps)} }}", constants, model.beat_network_bytes)
