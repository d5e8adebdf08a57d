"""Refrigerant that is stored: `cell` for each segment, `stream` for the ports. See docs/models/storage.md."""
