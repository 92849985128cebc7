import sys

import numpy as np
import pytest
from matplotlib._pylab_helpers import Gcf
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from pcgkit import OutputError, Recording, Segmentation, State, UsageError
from pcgkit.plotting import STATE_COLOURS, figure_html, plot_segmentation, save_figure, scaled

LABELS = Segmentation.from_intervals([(0.2, 0.3, 1), (0.3, 0.5, 2), (0.5, 0.6, 3)], duration_s=1)
TONE = Recording(samples=np.sin(np.arange(2000) / 5), sample_rate=2000)


def shapes(figure, state):
    """The corners of the first thing that is drawn in a state's colour."""
    drawn = figure.axes[0].collections
    layer = next(c for c in drawn if to_hex(c.get_facecolor()[0]).upper() == STATE_COLOURS[state])
    return np.concatenate([path.vertices for path in layer.get_paths()])


def test_bands_stay_at_their_times_in_a_part_of_the_recording():
    figure = plot_segmentation(TONE, LABELS, start_s=0.25, end_s=0.55)
    assert np.unique(shapes(figure, State.S1)[:, 0]) == pytest.approx([0.25, 0.3])
    assert np.unique(shapes(figure, State.S2)[:, 0]) == pytest.approx([0.5, 0.55])
    assert figure.axes[0].lines[0].get_xdata()[0] == 0.25
    assert [t.get_text() for t in figure.axes[0].get_legend().texts] == ["S1", "Systole", "S2"]


def test_a_long_recording_shows_how_loud_each_state_is_with_few_points():
    states = np.tile([1, 2, 3, 4], 600)
    samples = np.repeat(np.tile([1, 0.25, 0.5, 0.1], 600), 100) * (-1) ** np.arange(240_000)
    labels = Segmentation.from_frames(states, frame_rate=4, duration_s=600)
    figure = plot_segmentation(Recording(samples=samples, sample_rate=400), labels)
    heights = [shapes(figure, State(state))[:, 1].max() for state in (1, 2, 3, 4)]
    assert heights == pytest.approx([1, 0.25, 0.5, 0.1], abs=0.01)
    assert len(shapes(figure, State.S1)) < 5000


def test_a_knock_does_not_flatten_the_beats():
    samples = TONE.samples + 17_000
    samples[100] += 50
    assert np.median(np.abs(scaled(samples))) > 0.4


@pytest.mark.parametrize("value", [0, np.nan])
def test_no_signal_is_a_flat_line(value):
    figure = plot_segmentation(Recording(samples=np.full(2000, value), sample_rate=2000), LABELS)
    assert not figure.axes[0].lines[0].get_ydata().any()


def test_a_title_is_plain_text_and_pyplot_is_left_alone(tmp_path):
    before = "matplotlib.pyplot" in sys.modules, Gcf.get_num_fig_managers()
    figure = plot_segmentation(TONE, LABELS, title="a$\\broken{$ <b> 心音 \udcff\x00.wav")
    save_figure(figure, tmp_path / "a.svg")
    assert "a$\\broken{$ &lt;b&gt;" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert ("matplotlib.pyplot" in sys.modules, Gcf.get_num_fig_managers()) == before


def test_it_draws_in_the_callers_axes():
    figure = Figure()
    ax = figure.subfigures(2)[1].add_subplot()
    assert plot_segmentation(TONE, LABELS, ax=ax) is figure
    assert ax.get_xlim() == (0, 1)


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format_and_nothing_is_overwritten(tmp_path, name, start):
    figure = Figure(figsize=(1, 1))
    save_figure(figure, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    with pytest.raises(OutputError, match="`overwrite=True`"):
        save_figure(figure, tmp_path / name)


def test_wrong_calls_are_explained(tmp_path):
    with pytest.raises(UsageError, match=r"\.png, \.svg or \.pdf"):
        save_figure(Figure(), tmp_path / "a.docx")
    with pytest.raises(UsageError, match="within the recording's 0 to 1 s"):
        plot_segmentation(TONE, LABELS, start_s=2)


def test_html_holds_the_picture_and_escapes_its_description():
    html = figure_html(Figure(figsize=(1, 1)), alt='"><b>')
    assert html.startswith('<img alt="&quot;&gt;&lt;b&gt;"')
    assert "data:image/png;base64,iVBOR" in html


def test_an_ecg_is_drawn_above_the_sound_on_the_same_clock():
    ecg = Recording(samples=np.exp(-(((np.arange(500) - 200) / 5) ** 2)), sample_rate=500)
    sound, lead = plot_segmentation(TONE, LABELS, ecg=ecg, start_s=0.25).axes[0].lines
    assert lead.get_xdata()[lead.get_ydata().argmax()] == pytest.approx(0.4)
    assert lead.get_ydata().min() > sound.get_ydata().max()


@pytest.mark.parametrize("end_s", [3, 20])
def test_a_transient_does_not_flatten_the_ecg(end_s):
    times_s = np.arange(10_000) / 500
    complexes = np.exp(-(((times_s % 1 - 0.5) / 0.01) ** 2))
    ecg = Recording(samples=complexes + 200 * np.exp(-times_s / 0.2), sample_rate=500)
    sound = Recording(samples=np.sin(np.arange(40_000) / 5), sample_rate=2000)
    _, lead = plot_segmentation(sound, LABELS.cut(0, 20), ecg=ecg, end_s=end_s).axes[0].lines
    drawn = lead.get_ydata()
    assert np.ptp(drawn[times_s[: len(drawn)] > 2]) > 0.7 * np.ptp(drawn)


@pytest.mark.parametrize("length", [0, 500])
def test_an_empty_or_flat_ecg_can_be_drawn(length):
    ecg = Recording(samples=np.zeros(length), sample_rate=500)
    assert len(plot_segmentation(TONE, LABELS, ecg=ecg).axes[0].lines) == 1 + bool(length)
