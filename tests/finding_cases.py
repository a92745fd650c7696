"""The codes that are tried elsewhere than in test_codes_of_fits.py."""

# The index of test_codes_of_builds.py that has each, and one that has not.
BUILD_CODES = {
    "skipped": ("too_few", "sound"),
    "failed": ("inestimable", "too_few"),
    "no_units_left": ("nothing_left", "too_few"),
    "blank_catch": ("blanks", "some_unknown"),
    "missing_values": ("half_unknown", "blanks"),
    "year_lost": ("one_year_gone", "odd_years"),
    "intermittent_years": ("odd_years", "one_year_gone"),
    "effort_unit": ("minutes", "longer_tows"),
    "twin_levels": ("twins", "sound"),
    "ambiguous_log": ("base_ten", "sound"),
    "na_code": ("untidy", "sound"),
    "rows_set_aside": ("worldwide", "sound"),
    "lost_sign": ("untidy", "sound"),
    "duplicate_units": ("overlapping", "untidy"),
    "unsure_draft": ("drafted", "sound"),
    "file_note": ("untidy", "sound"),
    "data_check": ("untidy", "sound"),
    "date_outside_year": ("fishing_year", "untidy"),
    "years_not_exported": ("fishing_year", "sound"),
}
# Planted by benchmarks/troubles.py, and tried in test_troubles.py.
TROUBLE_CODES = """confounded_term marginal_term fleet_turnover effort_not_proportional clustered_units changing_spread
    wrong_family capped_catch missing_zeros thin_level period_step shared_error""".split()  # noqa: SIM905
# The index of test_compositions.py that has each, and how grave it is there.
COMPOSITION_CODES = {
    "no_composition": ("sparse", "note"),
    "unmeasured_catch": ("sparse", "warning"),
    "stratum_not_in_composition": ("one_stratum_left", "warning"),
    "lengths_outside_key": ("unassigned", "warning"),
    "more_measured_than_caught": ("by_weight", "warning"),
    "catch_is_no_count": ("by_weight", "warning"),
    "dominant_sample": ("one_great_tow", "warning"),
    "length_unit": ("slipped", "warning"),
    "age_unit": ("coded", "warning"),
    "composition_loss": ("uncounted", "warning"),
    "few_vessels": ("withheld", "note"),
    "composition_withheld": ("withheld", "note"),
}
# The index of test_series.py that has each, and one that has not. test_conn.py has rough_combination.
SERIES_CODES = {
    "series_conflict": ("opposed", "nested"),
    "series_apart": ("apart", "both"),
    "zeros_left_out": ("nested", "both"),
    "input_warning": ("warned", "both"),
    "unlikely_given": ("slipped", "both"),
    "one_series": ("both", "opposed"),
}
