"""The stated limits on input. `docs/reference/limits.md` lists those that a user can meet."""

MAX_TYPES = 1_000
MAX_FOLLOWER_ERROR = 10
MAX_ACTIONS = 10_000
MAX_TARGETS = 10_000
MAX_TARGET_FEATURES = 200
MAX_INCIDENTS = 1_000_000_000
MAX_COVERAGE_SIZE = 5_000_000
MAX_ITEMS = 10_000
MAX_BUNDLE_ITEMS = 20
MAX_STATES = 1_000
MAX_GRID_POINTS = 1_000_000
MAX_PLOTTED_VALUES = 10_000
MAX_FEATURES = 10_000
MAX_TABLE_ENTRIES = 50_000_000
MAX_MAGNITUDE = 1e250
MAX_SAVED_BYTES = 1_000_000_000
MAX_ARMS = 100_000
MAX_ARM_FEATURES = 1_024
MAX_CATEGORIES = 256
MAX_REPEATS = 1_000_000
MAX_LEARNERS = 1_000

# The budget of ExtremePoints(method="lp"): possible vertices, linear programs, edges times A**2.
MAX_LP_BASES = 25_000_000
MAX_LP_PROGRAMS = 20_000
MAX_LP_PIVOT_WORK = 20_000_000

MAX_CONTEXT_FILE_BYTES = 4_000_000_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 20_000
MAX_TITLE_LINES = 100
MAX_NFG_BYTES = 100_000_000
MAX_SCENARIO_BYTES = 10_000_000
MAX_SCENARIO_KEYS = 200_000
MAX_SCENARIO_MIXES = 10_000
MAX_NESTING = 16
MAX_WORD_CHARACTERS = 1_000

MAX_SEARCH_BUDGET = 100_000


def check_limit(what: str, count: int, limit: int) -> None:
    """Refuse `count` of `what` when it is past `limit`."""
    if count > limit:
        raise ValueError(f"too many {what}: {count:,}, and the limit is {limit:,}")
