"""MQTT: topics, payloads and requests."""
