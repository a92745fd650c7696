"""The codes that only a build raises: the index of test_codes_of_builds.py that has each, and one that has not."""

BUILD_CODES = {
    "skipped": ("too_few", "sound"),
    "failed": ("inestimable", "too_few"),
    "no_units_left": ("nothing_left", "too_few"),
    "blank_catch": ("blanks", "some_unknown"),
    "missing_values": ("half_unknown", "blanks"),
    "year_lost": ("one_year_gone", "odd_years"),
    "intermittent_years": ("odd_years", "one_year_gone"),
    "twin_levels": ("twins", "sound"),
    "ambiguous_log": ("base_ten", "sound"),
    "na_code": ("untidy", "sound"),
    "lost_sign": ("untidy", "sound"),
    "file_note": ("untidy", "sound"),
    "data_check": ("untidy", "sound"),
    "date_outside_year": ("fishing_year", "untidy"),
    "years_not_exported": ("fishing_year", "sound"),
}
