"""What the tests, the benchmarks and the fuzzers share. Nothing here imports a test."""
