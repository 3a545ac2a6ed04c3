"""Benchmarks. Each prints a Markdown table, and compares times only within its own run."""
