"""One self-contained HTML report on one recording or many."""
