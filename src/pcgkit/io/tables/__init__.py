"""Tables of text or numbers: their dialects, and the signals that they hold."""
