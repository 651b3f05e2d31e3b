"""What every step runs on: errors, limits, threads, progress, safe writing and compiled kernels."""
