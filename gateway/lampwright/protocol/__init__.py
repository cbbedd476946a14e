"""Packets, DALI sequences, reply learning, curves and colour mixing. No I/O."""
