"""Sizes past which input is refused at once. Each is far above real use."""

MAX_FILE_BYTES = 500_000_000  # both as stored and as unpacked
MAX_CELLS = 100_000_000
MAX_SPARSE_CELLS = 2_000_000  # up to the last cell of a sheet that is nearly all empty
MAX_COLUMNS = 20_000
MAX_SITES = 10_000
MAX_YEARS = 500
MAX_REPEATS = 400
MAX_COUNT = 1_000_000_000
MAX_MEASURE = 10**18  # a biomass or an index, which may be in any unit
MAX_ARRAY_VALUES = 50_000_000  # sites x years x repeats, or sites x years x conditions
