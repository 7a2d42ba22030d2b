"""Simulators that are programs, laboratories, and the file that describes either."""
