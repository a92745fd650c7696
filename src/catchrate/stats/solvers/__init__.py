"""Model fitters that work on cells of sufficient statistics. docs/methods.md says why they are our own."""
