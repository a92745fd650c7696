"""Spatio-temporal models: Matérn fields on a mesh, and an index summed over a grid."""
