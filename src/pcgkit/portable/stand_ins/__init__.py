"""What a browser imports for ONNX Runtime, soxr and soundfile, which have no WebAssembly build.

Each module has only the calls that the default analysis makes, and needs only NumPy.
"""
