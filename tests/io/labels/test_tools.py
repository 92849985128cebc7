"""Labels from Label Studio, ELAN and Sonic Visualiser, and one state a frame."""

import csv
import io
import json

import numpy as np
import pytest

import pcgkit
from pcgkit import Segmentation, read_labels
from pcgkit.io.search import find_recordings

CYCLE = [(0, 100, "S1"), (100, 300, "systole"), (300, 380, "S2"), (380, 800, "diastole")]
STATES_MS = [(800 * n + a, 800 * n + b, name) for n in range(30) for a, b, name in CYCLE][:-1]
STATES = [(a / 1000, b / 1000, name) for a, b, name in STATES_MS]
SOUNDS_MS, SOUNDS = STATES_MS[::2], STATES[::2]
EXPECTED = Segmentation.from_intervals([(a, b, n % 4 + 1) for n, (a, b, _) in enumerate(STATES)])


def check(labels, expected=EXPECTED):
    assert labels.states.tolist() == expected.states.tolist()
    assert labels.boundaries == pytest.approx(expected.boundaries, abs=1e-6)


def lines(pattern, rows=SOUNDS):
    fields = ({"a": a, "b": b, "d": b - a, "name": name} for a, b, name in rows)
    return "".join(
        pattern.format(**f, **{k.upper(): f[k] * 1000 for k in "abd"}) + "\n" for f in fields
    )


def regions(rows=SOUNDS):
    return [{"start": a, "end": b, "channel": 0, "labels": [name]} for a, b, name in rows]


def annotation(rows=SOUNDS, **more):
    result = [{"type": "labels", "from_name": "label", "value": each} for each in regions(rows)]
    return {"result": [{"type": "choices", "value": {"choices": ["normal"]}}, *result], **more}


def task(name, *annotations):
    return {"data": {"audio": f"/data/upload/3/8c7a1f2e-{name}"}, "annotations": annotations}


def label_studio_csv():
    csv.writer(text := io.StringIO()).writerows(
        [
            ["annotation_id", "annotator", "audio", "label"],
            [1, "me@lab.org", "/data/local-files/?d=ward/b.wav", json.dumps(regions(SOUNDS[:2]))],
            [2, "me@lab.org", "/data/local-files/?d=ward/my%20a.wav", json.dumps(regions())],
        ]
    )
    return text.getvalue()


def eaf(**tiers):
    times = sorted({time for rows in tiers.values() for row in rows for time in row[:2]})
    text = "".join(f'<TIME_SLOT TIME_SLOT_ID="ts{t}" TIME_VALUE="{t}"/>' for t in times)
    text = f"<TIME_ORDER>{text}</TIME_ORDER>"
    entry = (
        '<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="ts{a}" TIME_SLOT_REF2="ts{b}">'
        "<ANNOTATION_VALUE>{name}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
    )
    text += "".join(f'<TIER TIER_ID="{n}">{lines(entry, rows)}</TIER>' for n, rows in tiers.items())
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><ANNOTATION_DOCUMENT>{text}</ANNOTATION_DOCUMENT>'
    )


def unnamed(rows):
    return [(a, b, "") for a, b, _ in rows]


THREE_WAYS = "".join(f"00:00:{{{k}:06.3f}}\t{{{k}:.3f}}\t{{{k.upper()}:.0f}}\t" for k in "abd")
FILES = {
    "Label Studio": json.dumps([task("my a.wav", annotation())]),
    "Label Studio, one task": json.dumps(task("x.wav", annotation()), indent=1),
    "Label Studio, many tasks": json.dumps(
        [
            task("b.wav", annotation(SOUNDS[:2])),
            task("my_a.wav", annotation(SOUNDS[:4], was_cancelled=True), annotation()),
        ]
    ),
    "Label Studio, ground truth": json.dumps(
        [task("my a.wav", annotation(SOUNDS[:4]), annotation(ground_truth=True))]
    ),
    "Label Studio, JSON-MIN": json.dumps([{"audio": "my a.wav", "id": 1, "label": regions()}]),
    "Label Studio, CSV": label_studio_csv(),
    "ELAN": lines("sounds\t\t{a:.3f}\t{b:.3f}\t{d:.3f}\t{name}"),
    "ELAN, three ways": '"#file:///C:/a.wav -- offset: 0"\n\n'
    + lines(f"x\tP1\t{THREE_WAYS}{{name}}"),
    "ELAN, milliseconds": lines("sounds\t\t{a}\t{b}\t{d}\t{name}", SOUNDS_MS),
    "ELAN, no end": lines("sounds\t\t{a:.3f}\t{d:.3f}\t{name}"),
    "ELAN, another tier": "murmur\t\t0.1\t0.3\tsystolic\n" + lines("sounds\t\t{a}\t{b}\t{name}"),
    "ELAN, a tier for each sound": lines("{name}\t\t{a:.3f}\t{b:.3f}\t{d:.3f}\t"),
    "ELAN, a column for each tier": "Begin Time - ss.msec\tEnd Time - ss.msec\tnotes\tsounds\n"
    + "0.15\t0.2\tcough\t\n"
    + lines("{a}\t{b}\t\t{name}"),
    "ELAN, columns in msec": "Begin Time - msec\tDuration - msec\tdefault\n"
    + lines("{a}\t{d}\t{name}", SOUNDS_MS),
    "ELAN, several files": lines("sounds\t\t{a}\t{b}\t{name}\tmy a.eaf")
    + "sounds\t\t0.5\t0.6\tS1\tb.eaf\n",
    "ELAN, columns of several files": "Begin Time - msec\tEnd Time - msec\tsounds\tFile\n"
    + lines("{a}\t{b}\t{name}\tmy a.eaf", SOUNDS_MS)
    + "500\t600\tS1\tb.eaf\n",
    "ELAN's own": eaf(murmurs=[(100, 300, "systolic")], sounds=SOUNDS_MS),
    "ELAN's own, empty annotations": eaf(S1=unnamed(SOUNDS_MS[::2]), S2=unnamed(SOUNDS_MS[1::2])),
    "Sonic Visualiser, regions": lines("{a:.9f},0,{d:.9f},{name}"),
    "Sonic Visualiser, values that differ": lines("{a:.9f},{name[1]},{d:.9f},{name}"),
    "Sonic Visualiser, values that rise": lines("{a:.9f},{A:.0f},{d:.9f},{name}"),
    "Sonic Visualiser, time values": "TIME,VALUE,LABEL\n"
    + lines("{a},0.03,{name}", [*STATES, (STATES[-1][1], 0, "diastole")]),
    "Sonic Visualiser, headings": "TIME,VALUE,DURATION,LABEL\n" + lines("{a},1,{d:.9f},{name}"),
    "Sonic Visualiser, notes": lines("{a:.9f},60,{d:.9f},0.8,{name}"),
    "Sonic Visualiser, boxes": lines("{a:.9f},{b:.9f},20,400,{name}"),
    "Sonic Visualiser, instants": lines("{a},{name}", STATES) + f"{STATES[-1][1]},diastole\n",
    "Sonic Visualiser's own": '<?xml version="1.0"?>\n<!DOCTYPE sonic-visualiser>\n<sv><data>'
    + '<model id="1" sampleRate="1000" dataset="0"/><dataset id="0">'
    + lines('<point frame="{a}" value="0" duration="{d}" label="{name}"/>', SOUNDS_MS)
    + "</dataset></data></sv>",
}


@pytest.mark.parametrize("name", FILES)
def test_tools(save, tmp_path, name):
    check(read_labels(save(FILES[name]), recording="study/my a.wav"))
    assert not list(find_recordings(tmp_path))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (FILES["Label Studio, many tasks"], "ambiguous_labels"),
        (json.dumps([task("a.wav", annotation(), annotation(SOUNDS[:4]))]), "ambiguous_labels"),
        (json.dumps([task("a.wav") | {"predictions": [annotation()]}]), "no_labels"),
        (FILES["Label Studio"].replace("S2", "S5", 1), "unknown_state"),
        (FILES["ELAN"].replace("S2", "S5", 1), "unknown_state"),
        (FILES["ELAN"].replace("0.300", "about 0.3", 1), "bad_labels"),
        (FILES["ELAN's own"][:-30], "damaged_file"),
        (FILES["ELAN"] + lines("second opinion\t\t{a}\t{b}1\t0.1\t{name}"), "overlapping_labels"),
    ],
    ids=range(8),
)
def test_doubtful_files_are_refused(save, refusal, text, code):
    assert refusal(read_labels, save(text)).code == code


@pytest.mark.parametrize("name", ["p{}/AV.wav", "p{}__AV.wav", "p{}\\visit\\AV.wav"])
def test_recordings_of_one_name_keep_their_own_labels(save, refusal, name):
    own, other = name.format(1), name.format(2)
    table = f"file,start,end,state\n{other},0.5,0.6,S1\n" + lines(own + ",{a},{b},{name}")
    tasks = [
        {"data": {"audio": f"/data/local-files/?d={file}"}, "annotations": annotations}
        for file, annotations in ((other, []), (own, [annotation()]))
    ]
    for text in (table, json.dumps(tasks)):
        path = save(text)
        check(read_labels(path, recording=f"study/{own}"))
        assert refusal(read_labels, path, recording="AV.wav").code == "ambiguous_labels"
    assert refusal(read_labels, path, recording=other).code == "no_labels"


FRAMES = np.concatenate([[n % 4] * ((b - a) // 10) for n, (a, b, _) in enumerate(STATES_MS)])
FROM_0 = "".join(f"{state}\n" for state in FRAMES)
STEPLESS = {
    "from 0": FROM_0,
    "from 1, under a heading": "state\n" + "".join(f"{state + 1}.0\n" for state in FRAMES),
    "names": "".join(f"{CYCLE[state][2]}\n" for state in FRAMES),
    "one row": ",".join(map(str, FRAMES + 1)),
    "counted": ",state\n" + "".join(f"{n},{state}\n" for n, state in enumerate(FRAMES)),
}


@pytest.mark.parametrize("name", STEPLESS)
def test_frames_need_their_step(save, tmp_path, refusal, name):
    path = save(STEPLESS[name])
    assert "step" in refusal(read_labels, path).message
    assert not list(find_recordings(tmp_path))
    check(read_labels(path, sample_rate=100))
    for title in ("fs=100", "# step: 10 ms"):
        check(read_labels(save(f"{title}\n{STEPLESS[name]}")))


def test_frames_with_their_times(save):
    body = "".join(f"{10 * n},{state}\n" for n, state in enumerate(FRAMES))
    check(read_labels(save("time_ms,state\n" + body)))


@pytest.mark.parametrize("rate", [250, 4000])
def test_the_recordings_rate_is_not_taken_for_that_of_the_frames(save, rate):
    with pytest.raises(pcgkit.InputError, match="no step that fits"):
        pcgkit.analyze(np.ones(24 * rate), sample_rate=rate, segmentation=save(FROM_0))


def test_frames_whose_0_is_not_s1_are_refused(save, refusal):
    path = save("".join(f"{(state + 1) % 4}\n" for state in FRAMES))
    assert refusal(read_labels, path, sample_rate=100).code == "unknown_state"
