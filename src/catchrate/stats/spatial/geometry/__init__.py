"""The plane, the land, the mesh and the grid."""
