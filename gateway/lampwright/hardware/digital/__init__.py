"""The USB-A interface: DALI-2 commands in six-byte packets."""
