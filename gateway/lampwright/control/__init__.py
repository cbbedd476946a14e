"""What lights should do. No I/O: the time is always an argument."""
