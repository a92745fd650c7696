"""A column's header and type, and the ways in which its values can be written."""
