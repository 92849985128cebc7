"""`pcgkit methods`."""

from dataclasses import asdict

from pcgkit.analysis.catalogue import methods
from pcgkit.analysis.result import SCHEMA
from pcgkit.cli import console, options

HEADINGS = {"segmenter": "Segmenters (--method)", "classifier": "Classifiers (--classifier)"}


def command(as_json: options.Json = False) -> None:
    """List the segmenters and classifiers. The first of each is the default."""
    if as_json:
        for method in methods():
            console.print_json({"schema": SCHEMA, **asdict(method)})
        return
    for index, (kind, heading) in enumerate(HEADINGS.items()):
        if index:
            console.say()
        rows = [(each.name, each.summary, each.paper) for each in methods() if each.kind == kind]
        console.print_table(("name", "what it is", "paper"), rows, title=heading)
