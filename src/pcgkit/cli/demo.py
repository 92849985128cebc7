"""`pcgkit demo`."""

from pathlib import Path
from typing import Annotated

import typer

from pcgkit.analysis.pipeline import analyze
from pcgkit.cli import console, options
from pcgkit.cli.summary import print_summary, summarise
from pcgkit.errors import UsageError
from pcgkit.io.atomic import atomic_write, check_free
from pcgkit.io.audio_writer import wav_bytes
from pcgkit.simulation.heart import simulate

Save = Annotated[Path | None, options.path_option("--save", "FILE", "Save the sound as WAV.")]
Plot = Annotated[Path | None, options.path_option("--plot", "FILE", "Save a PNG, SVG or PDF plot.")]
WithMurmur = Annotated[bool, typer.Option("--murmur", help="Give it a systolic murmur.")]

HEART_RATE_BPM = 72


def command(
    save: Save = None,
    plot: Plot = None,
    murmur: WithMurmur = False,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Analyse a simulated recording, to see pcgkit work without a file of your own."""
    if plot is not None:
        from pcgkit import plotting

        plotting.figure_format(plot)
    if save is not None and save == plot:
        raise UsageError("bad_option", f"--save and --plot both name {save}: give two files")
    for path in filter(None, (save, plot)):
        check_free(path, overwrite)

    simulation = simulate(
        heart_rate_bpm=HEART_RATE_BPM, murmur="systolic" if murmur else None, seed=seed
    )
    recording, truth = simulation.recording, simulation.segmentation
    result = analyze(recording)
    if as_json:
        console.print_json(result.to_dict())
    else:
        print_summary(summarise(result))
        console.say()
        console.say(
            f"It was made with {console.counted(len(truth.beats()), 'beat')} at "
            f"{truth.heart_rate_bpm:.0f} bpm and {'a systolic' if murmur else 'no'} murmur. "
            "Now try: pcgkit analyze YOUR_FILE"
        )

    if save is not None:
        with atomic_write(save, overwrite=overwrite) as draft:
            draft.write_bytes(wav_bytes(recording.samples, recording.sample_rate))
        console.note(f"Wrote {save}")
    if plot is not None:
        plotting.save_figure(result.plot_overview(), plot, overwrite=overwrite)
        console.note(f"Wrote {plot}")
