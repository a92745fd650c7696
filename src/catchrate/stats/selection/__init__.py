"""Choosing a submodel's terms."""
