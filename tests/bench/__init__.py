"""Benchmarks: ./dev bench [shim] [disk] [decoder]. docs/performance.md explains them."""
