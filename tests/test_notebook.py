import pcgkit


def test_a_verdict_shows_what_was_heard_and_its_note():
    heart = pcgkit.simulate(duration_s=6, murmur="systolic").recording
    shown = pcgkit.classify(heart, classifier="murmur")._repr_html_()
    assert all(words in shown for words in ("Murmur present", "systolic", "not a diagnosis"))
    assert "&lt;i&gt;" in pcgkit.ClassVerdict(verdict="<i>", probability=0.7)._repr_html_()


def test_a_typical_beat_shows_its_plot(simulated):
    assert "data:image/png" in pcgkit.analyze(simulated.recording).typical_beat._repr_html_()
