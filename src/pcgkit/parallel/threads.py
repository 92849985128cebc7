"""How to keep numerical libraries to one thread, so that each worker takes one core."""

# OpenMP, OpenBLAS, MKL and Apple's Accelerate each read one of these as they load.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
