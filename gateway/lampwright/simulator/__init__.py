"""Simulated hardware that plugs in where the real thing does: on ptys and TCP ports."""
