"""Sizes past which catchrate refuses quickly instead of running out of time or memory."""

MAX_FILE_BYTES = 50 * 1024**3
# Excel, SAS and R files are parsed in memory.
MAX_IN_MEMORY_FILE_BYTES = 4 * 1024**3
MAX_UNITS = 50_000_000

# One spec or expectations file. All but its bytes are counted as if every alias and merge key were written out.
MAX_YAML_BYTES = 2 * 1024**2
MAX_YAML_VALUES = 200_000
MAX_YAML_CHARACTERS = 5_000_000
MAX_YAML_DEPTH = 100
MAX_INDICES_OF_AN_ENTRY = 2_000

# Fixed-effect columns plus the levels of every random term but the largest: the dense part of a fit.
MAX_MODEL_COLUMNS = 5_000
# Levels of the largest random term times the dense columns.
MAX_CROSSED_ENTRIES = 100_000_000
# Past this many levels, a factor of fractional numbers is taken to be a continuous column.
MAX_FRACTIONAL_LEVELS = 100
# A count this near a whole number, absolutely or relatively, is that number with floating-point noise.
COUNT_NOISE = 1e-6

# Spatio-temporal models.
MAX_MESH_VERTICES = 5_000
MAX_GRID_CELLS = 200_000
# Cells times years.
MAX_GRID_ROWS = 10_000_000
MAX_REGIONS = 50
# One factorisation. A fit holds three at most.
MAX_FIELD_BYTES = 2 * 1024**3
