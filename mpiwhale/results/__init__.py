"""Read results, and hold the answers about single vertices, without MPI."""
