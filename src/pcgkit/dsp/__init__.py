"""Pure array functions and decoders. Import the module that you need: some load SciPy."""
