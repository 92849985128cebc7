"""Setting each diagnosis against a named group, such as the healthy, and not against everyone."""

from contextlib import suppress
from dataclasses import replace

from pcgkit.datasets.class_names import YES, class_key, illness, listed
from pcgkit.datasets.manifest import Entry
from pcgkit.datasets.patients import Patient
from pcgkit.datasets.roster import patient_name
from pcgkit.datasets.study import Study, make_study, study_of
from pcgkit.errors import UsageError
from pcgkit.io.opening import quoted


def against_group(study: Study, group: str, positive: str | None) -> list[Study]:
    """Return a study of two classes for each diagnosis of the target, or for `positive` alone.

    `group` is a column of yes and no, `COLUMN=VALUE`, or one of the target's classes.
    """
    members = _members(study, group)
    class_of = {p: study.classes[i] for p, i in zip(study.patients, study.truths, strict=True)}
    # The group's own class is no diagnosis, nor is one such as `0` or `no murmur`.
    others = {name for patient, name in class_of.items() if patient not in members}
    names = [name for name in study.classes if name in others and illness(name) >= 0]
    studies = []
    for name in names if positive is None else study.with_positive(positive).classes[1:]:
        truths, left_out = {}, {}
        for patient in study.roster.patients:
            is_case, is_member = class_of.get(patient) == name, patient in members
            if is_case != is_member:
                truths[patient] = name if is_case else group
            else:
                label = study.label(study.classes.index(name))
                reason = "both {} and {}" if is_case else "neither {} nor {}"
                left_out[patient_name(patient)] = reason.format(quoted(label), quoted(group))
        made = make_study(study.roster, study.target, (group, name), truths, left_out, [])
        spellings = [each for each in study.warnings if each.code == "class_spelling"]
        studies.append(replace(made, group=group, warnings=made.warnings + spellings))
    if not studies:
        message = f"{quoted(study.target)} has no diagnosis to set against {quoted(group)}"
        raise UsageError("unknown_class", f"{message}: leave it out of the targets")
    return studies


def _members(study: Study, group: str) -> set[Patient[Entry]]:
    heading, _, value = group.partition("=")
    source, wanted = study, {class_key(group)}
    with suppress(UsageError):  # If no column has that heading, it is a class.
        source = study_of(study.roster, heading.strip())
        wanted = {class_key(value)} if value else {*YES, class_key(group)}
    keys = [class_key(source.classes[truth]) for truth in source.truths]
    if members := {each for each, key in zip(source.patients, keys, strict=True) if key in wanted}:
        return members
    raise UsageError(
        "unknown_class",
        f"{study.manifest} has no group {quoted(group)}: give `against=` a column of yes and no, "
        f"COLUMN=VALUE, or one of {listed(study.classes)}",
    )
