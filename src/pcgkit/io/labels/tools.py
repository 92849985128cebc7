"""The files of labelling tools: Label Studio's exports, ELAN's `.eaf`, Sonic Visualiser's `.svl`.

The tables that ELAN and Sonic Visualiser export are read as any other.
"""

import json
import re
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

from pcgkit.errors import InputError
from pcgkit.io.labels.rows import Entry, Row, rows_of_tiers
from pcgkit.io.labels.table import LabelTable, find_own
from pcgkit.io.opening import decoding

_FILE_NAME = re.compile(r"[^{}\[\]\n]+\.[A-Za-z]\w{1,3}")
_UPLOAD_PREFIX = re.compile(r"(?:^|(?<=/))[0-9a-f]{8}-(?=[^/]*$)")  # Label Studio adds it


def read_label_studio(tasks: list[Any], file: str, recording: str | None) -> list[Row]:
    """Read a recording's regions from the tasks of an export, as JSON, JSON-MIN or CSV."""
    with decoding(file, "Label Studio's export", "it is not a list of tasks"):
        names = list(map(_recording_name, tasks))
        if len(set(names)) > 1:
            tasks = [tasks[index] for index in find_own(names, file, recording)]
        # The short forms repeat a task for each annotation. A model's predictions are left out.
        annotations = [each for task in tasks for each in task.get("annotations", [task])]
        annotations = [each for each in annotations if not each.get("was_cancelled")]
        annotations = [each for each in annotations if each.get("ground_truth")] or annotations
        versions = list(filter(None, map(_regions, annotations)))
    if len(versions) > 1:
        problem = f"has {len(versions)} annotations of the recording"
        remedy = "export one, or mark one as the ground truth"
        raise InputError("ambiguous_labels", f"{file} {problem}: {remedy}")
    return rows_of_tiers(versions[0] if versions else [], file)


def tasks_in_table(table: LabelTable) -> list[Any] | None:
    """Return the tasks of Label Studio's CSV, whose cells hold JSON, or None for another table."""
    if not (tasks := table.headed(lambda cells: "annotation_id" in cells)):
        return None
    with decoding(table.file, "Label Studio's export"):
        rows = [dict(zip(tasks.headings, cells, strict=False)) for _, cells in tasks.lines]
        rows = [{k: json.loads(v) if v[:2] == "[{" else v for k, v in row.items()} for row in rows]
    return rows if any(list in map(type, row.values()) for row in rows) else None


def _recording_name(task: dict[str, Any]) -> str:
    fields = task.get("data", task)
    values = (value for name, value in fields.items() if name != "annotator")  # an e-mail address
    paths = (re.sub(r".*\?d=|\?.*", "", value) for value in values if isinstance(value, str))
    return _UPLOAD_PREFIX.sub("", unquote(next(filter(_FILE_NAME.fullmatch, paths), "")))


def _regions(annotation: dict[str, Any]) -> list[list[Entry]]:
    """Return the labelled regions of each control of the labelling interface."""
    if "result" in annotation:
        found = [(each.get("from_name"), each.get("value", {})) for each in annotation["result"]]
    else:
        found = [(n, each) for n, v in annotation.items() if isinstance(v, list) for each in v]
    tiers: dict[str, list[Entry]] = {}
    for number, (control, region) in enumerate(found, 1):
        if isinstance(region, dict) and "start" in region:
            start_s, end_s = float(region["start"]), float(region["end"])
            for label in region.get("labels") or region.get("timeserieslabels") or ():
                tiers.setdefault(control, []).append((start_s, end_s, label, f"region {number}"))
    return list(tiers.values())


def is_xml_labels(text: str) -> bool:
    """Tell whether a text starts as ELAN's or Sonic Visualiser's files do."""
    return bool(re.search(r"<ANNOTATION_DOCUMENT|<sv>", text[:1000]))


def read_xml_labels(text: str, file: str) -> list[Row]:
    """Read the tiers of ELAN, or the layers of Sonic Visualiser, that name states."""
    with decoding(file, "labels in XML"):
        root = ElementTree.fromstring(text.lstrip())
        tiers = _sonic_visualiser_layers(root) if root.tag == "sv" else _elan_tiers(root)
    return rows_of_tiers(tiers, file)


def _elan_tiers(root: ElementTree.Element) -> list[list[Entry]]:
    slots = {s.get("TIME_SLOT_ID"): s.get("TIME_VALUE", "nan") for s in root.iter("TIME_SLOT")}
    tiers: list[list[Entry]] = []
    for tier in root.iter("TIER"):
        tiers.append([])
        for each in tier.iter("ALIGNABLE_ANNOTATION"):
            start_s, end_s = (float(slots[each.get(f"TIME_SLOT_REF{n}")]) / 1000 for n in (1, 2))
            # Some users keep a tier for each state, and leave its annotations empty.
            label = each.findtext("ANNOTATION_VALUE", "").strip() or tier.get("TIER_ID", "")
            tiers[-1].append((start_s, end_s, label, f"annotation {each.get('ANNOTATION_ID')}"))
    return tiers


def _sonic_visualiser_layers(root: ElementTree.Element) -> list[list[Entry]]:
    rates = {model.get("dataset"): model.get("sampleRate", "") for model in root.iter("model")}
    layers: list[list[Entry]] = []
    for dataset in root.iter("dataset"):
        layers.append([])
        rate = float(rates[dataset.get("id")])
        for number, point in enumerate(dataset.iter("point"), 1):
            start, length = float(point.attrib["frame"]), float(point.get("duration", 0))
            label = point.get("label", "")
            layers[-1].append((start / rate, (start + length) / rate, label, f"point {number}"))
    return layers
