"""The demo: a simulated classroom, a broker, the real gateway and real Home Assistant."""
