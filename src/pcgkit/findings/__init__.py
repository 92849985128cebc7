"""What is said of a recording or a patient. Each finding is a function of `BeatReading`s."""
