"""Reproduces the figures of Rizzo, Wemmenhove and Kappen through the cavity command."""
