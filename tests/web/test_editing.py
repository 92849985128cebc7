"""The page's pure modules, run in Chromium against cases worked by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pcgkit import Segmentation
from pcgkit.analysis.options import AnalysisOptions
from pcgkit.web.library import Library
from pcgkit.web.server import serving
from pcgkit.web.workspace import Workspace

IMPORT = """async () => {
    const modules = ["labels", "editing", "search", "drafts"].map((name) => import(`./${name}.js`));
    pure = Object.assign({}, ...await Promise.all(modules));
    pure.deleteBeat = (labels, time) => pure.deleteBeats(labels, [pure.beatAt(labels, time)]);
    pure.deleteIn = (labels, ...range) => pure.deleteBeats(labels, pure.beatsIn(labels, ...range));
}"""
CALL = """([name, args]) => {
    try { return pure[name](...args); }
    catch (error) { if (error instanceof pure.Refusal) return error.message; throw error; }
}"""


def cycle(*beats_s, duration_s=4):
    """Beats of 100, 200 and 100 ms in diastole."""
    rows = [(0, duration_s, 4)]
    for s1 in beats_s:
        edges = [round(s1 + offset, 3) for offset in (0, 0.1, 0.3, 0.4)]
        rows += [*zip(edges, edges[1:], (1, 2, 3), strict=False), (edges[-1], duration_s, 4)]
    return [[start, end, int(state)] for start, end, state in Segmentation.from_intervals(rows)]


THREE = cycle(0.5, 1.5, 2.5)


@pytest.fixture(scope="module")
def js(browser, tmp_path_factory):
    nothing = Workspace([tmp_path_factory.mktemp("nothing")])
    page = browser.new_page()
    with serving(Library([], AnalysisOptions(), nothing)) as served:  # Modules load only over HTTP.
        page.goto(served.address.partition("?")[0] + "static/icon.svg")
        page.evaluate(IMPORT)
    return lambda name, *args: page.evaluate(CALL, [name, list(args)])


@pytest.mark.parametrize(("wanted", "reached"), [(0.5504, 0.55), (3, 0.59), (-1, 0.01)])
def test_a_boundary_moves_but_swallows_no_neighbour(js, wanted, reached):
    moved = js("moveBoundary", THREE, 1, wanted)
    assert np.ravel(moved[:2]) == pytest.approx([0, reached, 4, reached, 0.6, 1])
    assert moved[2:] == THREE[2:]


def test_deleting_and_adding_a_beat_are_opposites(js):
    for time in (1.55, 1.7, 1.85, 2.2):
        assert js("deleteBeat", THREE, time) == cycle(0.5, 2.5)
    assert js("addBeat", cycle(0.5, 2.5), 1.55) == THREE


def test_a_selection_deletes_its_beats_and_not_one_that_it_grazes(js):
    for stretch in [(1.45, 1.95), (0.85, 2.55), (1.51, 1.53)]:
        assert js("deleteIn", THREE, *stretch) == cycle(0.5, 2.5)
    assert js("deleteIn", THREE, 1, 4) == cycle(0.5)
    assert "no beat in the selection" in js("deleteIn", THREE, 1, 1.4)


def test_an_added_beat_is_squeezed_in_before_the_next(js):
    added = js("addBeat", THREE, 1.25)
    assert [state for _, _, state in added[4:10]] == [4, 1, 2, 3, 4, 1]
    assert added[9:] == THREE[5:]


def test_beats_added_to_a_refused_recording_join_up(js):
    labels = [[0, 4, 0]]
    for time in (0.56, 1.56, 2.56):
        labels = js("addBeat", labels, time)
    assert [state for _, _, state in labels] == [0, *[1, 2, 3, 4] * 3, 0]
    assert Segmentation.from_intervals(labels).heart_rate_bpm == pytest.approx(60)


def test_a_swap_renames_the_sounds_and_their_silences(js):
    swapped = js("swapSounds", THREE, 1.45, 1.95)
    assert [state for _, _, state in swapped] == [4, 1, 2, 3, 4, 3, 4, 1, 2, 1, 2, 3, 4]
    assert js("swapSounds", swapped, 1.45, 1.95) == THREE
    assert [state for _, _, state in js("swapSounds", THREE, 0, 4)][:5] == [2, 3, 4, 1, 2]


def test_noise_leaves_no_sliver_beside_a_boundary(js):
    assert js("paint", THREE, 1.502, 2.2, 0) == [
        *THREE[:5],
        [1.5, 2.2, 0],
        [2.2, 2.5, 4],
        *THREE[9:],
    ]


def test_senseless_edits_are_refused_in_words(js):
    assert "beat here already" in js("addBeat", THREE, 0.7)
    assert "no room" in js("addBeat", cycle(0.5, 0.93), 0.92)
    assert "no beat at the cursor" in js("deleteBeat", THREE, 0.2)
    assert "no S1 or S2" in js("swapSounds", THREE, 1, 1.4)


def test_undo_and_redo_walk_the_edits_and_a_new_edit_ends_the_redo(js):
    first, second = cycle(0.5), cycle(1.5)
    history = js("record", js("record", js("startHistory", THREE), first), second)
    assert js("record", history, second) == history
    undone = js("undo", history)
    assert (undone["present"], js("redo", undone)) == (first, history)
    assert js("undo", js("undo", undone))["present"] == THREE
    assert js("record", undone, THREE)["future"] == []


TIMES = st.floats(0, 4)
EDITS = st.one_of(
    st.tuples(st.sampled_from(["addBeat", "deleteBeat"]), TIMES),
    st.tuples(st.sampled_from(["swapSounds", "deleteIn"]), TIMES, TIMES),
    st.tuples(st.just("paint"), TIMES, TIMES, st.integers(0, 4)),
)


@given(st.lists(EDITS, min_size=1, max_size=5))
def test_any_edits_give_labels_that_python_reads_the_same_way(js, edits):
    labels = THREE
    for name, *args in edits:
        edited = js(name, labels, *args)
        labels = labels if isinstance(edited, str) else edited
    read = Segmentation.from_intervals(labels)
    assert ([list(interval) for interval in read], read.duration_s) == (labels, 4)
    periods = [beat["period"] or np.nan for beat in js("beats", labels)]
    assert periods == pytest.approx(read.beat_intervals_s(), nan_ok=True)


ROWS = [
    {"name": "50_AV.wav", "facts": ["Patient 1", "AV", "Murmur", "present"]},
    {"name": "50_MV.wav", "facts": ["Patient 10", "MV", "No murmur", "absent", "checked"]},
    {"name": "david/leftAV.wav", "facts": ["Patient Jo Müller", "Unusable"]},
]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("AV", [0, 2]),
        (".wav", [0, 1, 2]),
        ("0_mv", [1]),
        ("Patient 1", [0]),
        ("Patient 10 · MV", [1]),
        ("müll", [2]),
        ("murmur", [0]),
        ("no  murmur", [1]),
        ("av unusable", [2]),
        ("(", []),
    ],
)
def test_search_finds_what_a_row_shows(js, query, found):
    assert np.flatnonzero(js("search", ROWS, query)).tolist() == found


def test_edits_are_handed_only_to_a_viewer_on_this_computer(js):
    for text in ("", "8000", "http://127.0.0.1:1/", "http://site.example/?token=t"):
        assert js("addressWithDraft", text, {}) is None
    assert js("addressWithDraft", "http://localhost:1/?token=t#3", {}).endswith("t#draft=%7B%7D")
