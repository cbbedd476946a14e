"""The site file: its model, its schema, and loading it with exact messages."""
