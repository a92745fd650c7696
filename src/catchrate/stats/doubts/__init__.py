"""The checks of a fitted index. Each gives findings, and changes nothing."""
