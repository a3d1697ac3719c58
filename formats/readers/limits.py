"""Limits on input, well above any national network. Past them a file is refused at once."""

LARGEST_FILE = 4 * 2**30  # a million points with nine million observations take 0.6 GiB as XML
LARGEST_UNPACKED_WORKBOOK = 2 * 2**30
LARGEST_MATRIX = 125_000_000  # stated elements of one covariance matrix: a full one of 15,000 rows, and more
DEEPEST_XML = 16  # Gama XML needs five levels
MOST_COLUMNS = 1000
