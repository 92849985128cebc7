"""`pcgkit.onnx`: from audio to the frame network's outputs. It mirrors `network.features`."""

from numpy.typing import ArrayLike

from pcgkit.models.file import Model
from pcgkit.network import features
from pcgkit.network.features import HOP, LEVEL_STEP_FRAMES, WINDOW
from pcgkit.network.inference import STRIDE_FRAMES, output_names
from pcgkit.network.predictions import STATE_OUTPUTS
from pcgkit.portable.graphs import SCALING, build_graph

# `powers` has shape (1, rows, frames).
BAND_POWERS = f"""
    length = Shape <start = 1> (audio)
    last_sample = Sub(length, one)
    last_frame = Div(last_sample, hop)
    count = Add(last_frame, one)
    covered = Mul(count, hop)
    beyond = Sub(covered, length)
    trail = Add(beyond, lead)
    pads = Concat <axis = 0> (zero, lead, zero, trail)
    padded = Pad <mode = "edge"> (scaled, pads)
    channel = Unsqueeze(padded, zero)
    products = Conv <strides = [{HOP}]> (channel, basis)
    squares = Mul(products, products)
    powers = MatMul(bands, squares)
"""
# In each window, the logarithm of each log row's median and each amplitude row's 90th percentile.
WINDOW_LEVELS = """
    ones = Expand(one, count)
    frame_numbers = CumSum <exclusive = 1> (ones, first_axis)
    width = Min(count, level_frames)
    last_start = Sub(count, width)
    rounded_up = Add(last_start, step_less_one)
    last_window = Div(rounded_up, step)
    window_count = Add(last_window, one)
    window_numbers = Slice(frame_numbers, zero, window_count)
    even_starts = Mul(window_numbers, step)
    starts = Min(even_starts, last_start)
    column_of_starts = Unsqueeze(starts, one)
    offsets = Slice(frame_numbers, zero, width)
    places = Add(column_of_starts, offsets)
    windows = Gather <axis = 2> (powers, places)
    ranked, order = TopK <axis = 3, largest = 0> (windows, width)
    ranked_logs, ranked_amplitudes = Split <axis = 1> (ranked, row_counts)
    middle = Div(width, two)
    nine_widths = Mul(width, nine)
    high = Div(nine_widths, ten)
    medians = Gather <axis = 3> (ranked_logs, middle)
    highs = Gather <axis = 3> (ranked_amplitudes, high)
    picked = Concat <axis = 1> (medians, highs)
    window_levels = Squeeze(picked, three)
    positive_levels = Add(window_levels, least_power)
    log_levels = Log(positive_levels)
"""
# Each level belongs to the middle of its window, and the logarithm is linear between them.
RUNNING_LEVELS = """
    from_middle = Sub(frame_numbers, middle)
    steps_passed = Div(from_middle, step)
    not_negative = Max(steps_passed, zero)
    before = Min(not_negative, last_window)
    following = Add(before, one)
    after = Min(following, last_window)
    start_before = Gather(starts, before)
    start_after = Gather(starts, after)
    passed = Sub(from_middle, start_before)
    distance = Sub(start_after, start_before)
    span = Max(distance, one)
    real_passed = Cast <to = 1> (passed)
    real_span = Cast <to = 1> (span)
    ratio = Div(real_passed, real_span)
    share = Clip(ratio, real_zero, real_one)
    earlier = Gather <axis = 2> (log_levels, before)
    later = Gather <axis = 2> (log_levels, after)
    change = Sub(later, earlier)
    change_so_far = Mul(change, share)
    running_logs = Add(earlier, change_so_far)
    levels = Exp(running_logs)
"""
FEATURES = """
    median, loud_levels = Split <axis = 1> (levels, row_counts)
    log_powers, amplitude_powers = Split <axis = 1> (powers, row_counts)
    all_loud = ReduceSum(loud_levels, one)
    far_below = Mul(all_loud, floor_share)
    floor = Add(far_below, least_power)
    raised_powers = Add(log_powers, floor)
    raised_median = Add(median, floor)
    against_median = Div(raised_powers, raised_median)
    nepers = Log(against_median)
    logs = Div(nepers, log_unit)
    raised_loud = Add(loud_levels, floor)
    against_loud = Div(amplitude_powers, raised_loud)
    limited = Min(against_loud, most_power)
    amplitudes = Sqrt(limited)
    row_shape = Shape(floor)
    row_of_ones = Expand(real_one, row_shape)
    features = Concat <axis = 1> (logs, amplitudes, row_of_ones)
"""
NETWORK = """
    negative_count = Sub(zero, count)
    missing = Mod(negative_count, stride)
    batch_pads = Concat <axis = 0> (zero, zero, zero, zero, zero, missing)
    batch = Pad(features, batch_pads)
    padded_logits = Network(batch)
    logits_by_output = Slice(padded_logits, zero, count, two)
    logits = Transpose <perm = [0, 2, 1]> (logits_by_output)
    state_logits = Gather <axis = 2> (logits, state_columns)
    states = Softmax <axis = 2> (state_logits)
    probabilities = Sigmoid(logits)
"""


def frame_graph(model: Model) -> bytes:
    """Return an ONNX file that runs a default model on audio at 2 kHz, of any length and gain."""
    names = output_names(model)
    others = {name: column for column, name in enumerate(names) if name not in STATE_OUTPUTS}
    outputs = [
        f"float[1, frames, {len(STATE_OUTPUTS)}] states",
        *(f"float[1, frames] {name}" for name in others),
        f"float[1, frames, {len(names)}] logits",
    ]
    steps = [SCALING, BAND_POWERS, WINDOW_LEVELS, RUNNING_LEVELS, FEATURES, NETWORK]
    steps += [f"{name} = Gather <axis = 2> (probabilities, {name}_column)\n" for name in others]
    text = f"pcgkit (float[1, samples] audio) => ({', '.join(outputs)}) {{ {''.join(steps)} }}"
    basis, bands = features.filter_bank()
    constants: dict[str, ArrayLike] = {
        "hop": [HOP],
        "lead": [(WINDOW - HOP) // 2],
        "basis": basis.T[:, None],
        "bands": bands,
        "level_frames": [features.LEVEL_FRAMES],
        "step": [LEVEL_STEP_FRAMES],
        "step_less_one": [LEVEL_STEP_FRAMES - 1],
        "row_counts": [features.LOG_ROWS, len(bands) - features.LOG_ROWS],
        "least_power": features.LEAST_POWER,
        "floor_share": features.FLOOR,
        "log_unit": 3.0,
        "most_power": 16.0,
        "stride": [STRIDE_FRAMES],
        "state_columns": [names.index(name) for name in STATE_OUTPUTS],
        **{f"{name}_column": column for name, column in others.items()},
        **{"first_axis": 0, "nine": [9], "ten": [10], "real_zero": 0.0, "real_one": 1.0},
    }
    return build_graph(text, constants, model.path.read_bytes())
