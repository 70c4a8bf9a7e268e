"""Benchmarks and peers. The package never imports these."""
