"""Every limit on what OAT takes in. docs/limits.md explains them, and a test keeps the two alike."""

# Files
LARGEST_FILE_MB = 200
LARGEST_FEED_MB = 1000
LARGEST_CASE_MB = 20
LARGEST_UNPACKED_CASE_MB = 100
LARGEST_NOTES_MB = 5  # What people write by hand: a scenario, or a list of actual times.
MOST_FILES = 10_000
DEEPEST_NESTING = 100

# What is in them
MOST_SHEETS = 200
MOST_ROWS = 1_048_576
MOST_FEED_ROWS = 20_000_000
MOST_TITLE_ROWS = 50
MOST_COLUMNS = 16_384
MOST_VALUES = 20_000_000
MOST_ELEMENTS = 5_000_000
LONGEST_TEXT = 10_000
MOST_MISTAKES = 200

# A railway
MOST_STATIONS = 20_000
MOST_TRACKS = 100
MOST_CALLS = 1_000_000
MOST_CALLS_A_TRAIN = 2_000
MOST_TRACK_PAIRS = 20_000_000
MOST_BREACHES = 100_000

# A scenario
MOST_ENTRIES = 10_000
MOST_PERIODS = 100
MOST_TRANSFERS = 100
MOST_STEPS = 200
MOST_OPERATIONS = 1_000_000

# Numbers
LONGEST_S = 1000 * 3600
LONGEST_MIN = LONGEST_S // 60
LONGEST_PLAN_S = 100_000 * 3600  # Twice this is still short of the time that the search takes for "never".
LARGEST_NUMBER = 1_000_000_000
LEAST_PRICE = 1e-8  # Costs that differ by a tenth of this are taken as equal.
MOST_PERCENT = 10_000
