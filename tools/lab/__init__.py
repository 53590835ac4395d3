"""The parts of measure_lab.py."""
