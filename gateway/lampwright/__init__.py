"""A lighting gateway for DALI-2 and 0/1-10 V luminaires."""

__version__ = "0.1.0"
