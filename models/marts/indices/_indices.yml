models:
  - name: index_values
    data_tests:
      - unique_key: {arguments: {columns: [index_id, year, step]}}
      - relationships: {arguments: {column_name: index_id, to: "ref('index_status')", field: index_id}}
    description: The abundance indices. One row for each index and sampled year, or quarter or month.
    columns:
      - &index_id {name: index_id, data_type: varchar, description: "The index's id in the spec."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - &period {name: period, data_type: varchar, description: "The period fitted, or \"all\"."}
      - {name: status, data_type: varchar, description: "ok; no_positives (index 0, no CV); all_positive (presence taken as 1); or not_sampled (of spatial.extra_years)."}
      - {name: n_units, data_type: bigint, description: "Units fitted."}
      - {name: n_positive, data_type: bigint, description: "Units with a catch."}
      - {name: proportion_positive, data_type: double, description: "n_positive / n_units."}
      - {name: nominal_cpue, data_type: double, description: "Mean of catch / effort, zeros included."}
      - {name: nominal_cv, data_type: double, description: "Standard deviation of the units' CPUE over its mean, as the papers print it. It is not a standard error."}
      - {name: relative_nominal_cpue, data_type: double, description: "nominal_cpue over its series mean (or maximum)."}
      - {name: index_value, data_type: double, description: "The standardized index, in catch per unit of effort. Where it is summed over area, that times the area."}
      - {name: se, data_type: double, description: "The standard error of index_value."}
      - {name: cv, data_type: double, description: "se / index_value."}
      - {name: log_se, data_type: double, description: "The log-scale standard error: the model's own under one log link, else sqrt(ln(1 + cv^2))."}
      - {name: lower, data_type: double, description: "Lower 95% limit."}
      - {name: upper, data_type: double, description: "Upper 95% limit."}
      - {name: relative_index, data_type: double, description: "index_value over its series mean (or maximum)."}
      - {name: relative_lower, data_type: double, description: "lower on the scale of relative_index, less any shared_error that was corrected."}
      - {name: relative_upper, data_type: double, description: "upper, likewise."}
      - {name: probability, data_type: double, description: "Standardized probability of a catch (delta families)."}
      - {name: probability_se, data_type: double, description: "The standard error of probability."}
      - {name: positive_rate, data_type: double, description: "Standardized CPUE of positive units (delta families)."}
      - {name: positive_rate_se, data_type: double, description: "The standard error of positive_rate."}
      - {name: log_mean, data_type: double, description: "Least-squares mean of the positive or count submodel, on the log scale."}
      - {name: log_mean_se, data_type: double, description: "The standard error of log_mean."}
      - {name: is_simulated, data_type: boolean, description: "Whether the records are simulated."}
      - &step {name: step, data_type: integer, description: "The quarter or month within the year, from 1. Always 1 in an annual index."}
      - &time_step {name: time_step, data_type: varchar, description: "year, quarter or month."}
      - {name: relative_log_se, data_type: double, description: "The log-scale standard error of the relative limits and the exports: log_se, less any shared_error that was corrected."}
      - &origin {name: origin, data_type: varchar, description: "fitted; given, for a series published elsewhere and not fitted here; or combined. Those two have no units."}
      - {name: date, data_type: date, description: "The first day of the year or step, as if it were the calendar's."}
      - &run_id {name: run_id, data_type: varchar, description: "The run that made it."}

  - name: indices
    data_tests:
      - unique_key: {arguments: {columns: [index_id]}}
    description: What a dashboard filters on. One row for each index.
    columns:
      - *index_id
      - {name: description, data_type: varchar, description: "The spec's description."}
      - *origin
      - {name: dataset, data_type: varchar, description: "The dataset's name."}
      - {name: species, data_type: varchar, description: "Its species, joined by commas. With none named, the catch's expression."}
      - {name: species_group, data_type: varchar, description: "Its species group."}
      - {name: life_stages, data_type: varchar, description: "Its life stages, joined by commas."}
      - {name: entry, data_type: varchar, description: "The spec's entry. The indices of one for_each share it."}
      - {name: for_each, data_type: varchar, description: "Its values under for_each, as a JSON object."}
      - {name: for_each_values, data_type: varchar, description: "Those values, joined by commas."}
      - {name: family, data_type: varchar, description: "The distribution fitted."}
      - *time_step
      - {name: unit_name, data_type: varchar, description: "What a unit is, such as a trip or a tow."}
      - {name: catch_unit, data_type: varchar, description: "The unit of the catch."}
      - {name: effort_unit, data_type: varchar, description: "The unit of the effort."}
      - {name: cpue_unit, data_type: varchar, description: "The unit of index_value."}
      - {name: first_year, data_type: integer, description: "The first year with a value."}
      - {name: last_year, data_type: integer, description: "The last."}
      - {name: status, data_type: varchar, description: "ok, warning, skipped or failed."}
      - {name: is_simulated, data_type: boolean, description: "Whether the records are simulated."}
      - *run_id

  - name: index_status
    data_tests:
      - unique_key: {arguments: {columns: [index_id]}}
      - relationships: {arguments: {column_name: index_id, to: "ref('indices')", field: index_id}}
    description: What became of each index. One row for each index.
    columns:
      - *index_id
      - {name: status, data_type: varchar, description: "skipped or failed; else warning if a finding is one; else ok."}
      - {name: message, data_type: varchar, description: "The warnings of `findings` in full, a line each, the most harmful first. Empty when there are none."}
      - {name: description, data_type: varchar, description: "The spec's description."}
      - {name: dataset, data_type: varchar, description: "The dataset's name."}
      - {name: family, data_type: varchar, description: "The distribution fitted."}
      - {name: cpue_unit, data_type: varchar, description: "The unit of nominal_cpue, and of index_value unless that is summed over area."}
      - {name: is_summed_over_area, data_type: boolean, description: "Whether index_value is a sum of area times CPUE, as in a spatial or stratified index."}
      - {name: n_units, data_type: bigint, description: "Units left after every rule."}
      - {name: n_positive, data_type: bigint, description: "Fitted units with a catch."}
      - {name: is_simulated, data_type: boolean, description: "Whether the records are simulated."}
      - {name: index_order, data_type: integer, description: "The index's place among the specs."}
      - *time_step
      - *origin

  - name: findings
    data_tests:
      - unique_key: {arguments: {columns: [index_id, finding_order]}}
      - relationships: {arguments: {column_name: index_id, to: "ref('index_status')", field: index_id}}
    description: Every doubt about an index, from its files, its SQL or its fits. One row for each index and finding.
    columns:
      - *index_id
      - {name: code, data_type: varchar, description: "A stable name. `catchrate explain CODE` gives its test and its remedy."}
      - {name: severity, data_type: varchar, description: "warning or note. A corrected or accepted finding is a note."}
      - {name: outcome, data_type: varchar, description: "open, corrected or accepted."}
      - {name: headline, data_type: varchar, description: "What is wrong and how much it matters, in 120 characters at most."}
      - {name: detail, data_type: varchar, description: "What the headline leaves out. It may be empty."}
      - {name: remedy, data_type: varchar, description: "What to do."}
      - {name: reason, data_type: varchar, description: "Why it stands, from the spec's `accept`."}
      - {name: max_trend_change, data_type: double, description: "The largest relative change that mending it makes in a year, where that was measured. 0.1 is 10%."}
      - {name: cv_ratio, data_type: double, description: "The CVs with the fault over those without it, where that was measured."}
      - *period
      - {name: submodel, data_type: varchar, description: "The submodel concerned, if it is one."}
      - {name: unit_id, data_type: integer, description: "The unit concerned, as in unit_audit, if it is one."}
      - {name: finding_order, data_type: integer, description: "Its place among the index's findings: warnings first, the most harmful at 1."}

  - name: index_trends
    description: A straight line through the log index. One row for each index and period.
    columns:
      - *index_id
      - *period
      - {name: from_year, data_type: integer, description: "The period's first year."}
      - {name: to_year, data_type: integer, description: "Its last year."}
      - {name: yearly_change, data_type: double, description: "The average change in a year; -0.05 is a fall of 5%. NULL with under four years that had a catch."}
      - {name: lower, data_type: double, description: "Its lower 95% limit, from the scatter about the line."}
      - {name: upper, data_type: double, description: "Its upper 95% limit."}

  - name: index_covariance
    description: Between-year covariance of the log index. One row for each index and pair of years of one period.
    columns:
      - *index_id
      - *period
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: other_year, data_type: integer, description: "The other year."}
      - {name: covariance, data_type: double, description: "Covariance of the log index. For a year with itself, log_se squared."}
      - {name: correlation, data_type: double, description: "The correlation of the two years' log indices."}
      - *step
      - {name: other_step, data_type: integer, description: "The step within other_year."}
      - {name: relative_covariance, data_type: double, description: "covariance, less any shared_error that was corrected."}

  - name: bootstrap_summaries
    description: Bootstrap results beside the formulas'. One row for each bootstrapped index and year.
    columns:
      - *index_id
      - *period
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_replicates, data_type: integer, description: "Replicates that gave an index for the year."}
      - {name: mean, data_type: double, description: "The mean of the replicates' indices."}
      - {name: cv, data_type: double, description: "The replicates' standard deviation over index_value."}
      - {name: formula_cv, data_type: double, description: "The CV that the spec's variance option gives."}
      - {name: percentile_lower, data_type: double, description: "The replicates' 2.5 percentile."}
      - {name: percentile_upper, data_type: double, description: "The replicates' 97.5 percentile."}
      - *step

  - name: index_steps
    description: The index as terms enter one at a time. One row for each index, step and year.
    columns:
      - *index_id
      - *period
      - {name: step, data_type: integer, description: "1 is year alone."}
      - {name: added, data_type: varchar, description: "What enters at this step."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: relative_index, data_type: double, description: "This step's index over its mean in the period."}
      - {name: step_of_year, data_type: integer, description: "The quarter or month within the year, from 1. Always 1 in an annual index."}

  - name: index_retrospectives
    description: The index selected and fitted again without its last years. One row for each index, last year and year.
    columns:
      - *index_id
      - *period
      - {name: last_year, data_type: integer, description: "The last year kept."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: index_value, data_type: double, description: "The refitted index."}
      - {name: rescaled_index, data_type: double, description: "The same, scaled to the full index's mean over these years."}
      - {name: relative_difference, data_type: double, description: "rescaled_index over the full index, less 1."}
      - {name: other_terms, data_type: varchar, description: "How the terms that this run selected differ from the final ones. NULL when they do not."}
      - *step
      - {name: mohns_rho, data_type: double, description: "The period's mean relative_difference where year = last_year."}

  - name: index_sensitivities
    description: How far each index moves under other choices. One row for each index and alternative.
    columns:
      - *index_id
      - &alternative {name: alternative, data_type: varchar, description: "The other choice: a preset, one key's value, or a term put in or taken out."}
      - {name: kind, data_type: varchar, description: "preset, key or term."}
      - {name: period, data_type: varchar, description: "The period whose model changes, or \"all\"."}
      - {name: submodel, data_type: varchar, description: "The submodel whose terms change."}
      - {name: max_trend_change, data_type: double, description: "The largest relative change in a year, with each series divided by its mean. 0.1 is 10%. NULL when the alternative cannot be fitted."}
      - {name: year_of_max_change, data_type: integer, description: "The year of that change."}
      - {name: min_cv_ratio, data_type: double, description: "The smallest ratio of a year's published CV to the alternative's."}
      - {name: median_cv_ratio, data_type: double, description: "The median of that ratio."}
      - {name: max_cv_ratio, data_type: double, description: "The largest of that ratio."}
      - {name: severity, data_type: varchar, description: "warning or note."}
      - {name: message, data_type: varchar, description: "What moves, and why."}
      - {name: remedy, data_type: varchar, description: "The key that mends it."}
      - {name: step_of_max_change, data_type: integer, description: "The quarter or month within that year."}

  - name: index_sensitivity_values
    description: The index under each of those choices. One row for each index, alternative and year.
    columns:
      - *index_id
      - *alternative
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: index_value, data_type: double, description: "The alternative's index."}
      - {name: relative_index, data_type: double, description: "index_value over its series mean."}
      - {name: cv, data_type: double, description: "The alternative's CV."}
      - *step

  - name: index_comparisons
    description: Agreement with the indices under compare_with. One row for each pair.
    columns:
      - *index_id
      - {name: other_index_id, data_type: varchar, description: "The index compared with."}
      - {name: n_years, data_type: bigint, description: "Years in both."}
      - {name: correlation, data_type: double, description: "Pearson correlation over those years."}
      - {name: r_squared, data_type: double, description: "The square of the correlation."}
      - {name: share_within_limits, data_type: double, description: "Share of years in which the other index, rescaled, lies within this one's limits."}

  - name: stratum_values
    description: The index of each stratum, or of each region of a spatial index. One row for each index, stratum and year.
    columns:
      - *index_id
      - {name: stratum, data_type: varchar, description: "The stratum or region."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: status, data_type: varchar, description: "ok; not_sampled (filled in from the other years and strata); or one_unit (its variance is borrowed)."}
      - {name: area, data_type: double, description: "Its area."}
      - {name: density, data_type: double, description: "index_value over area: the standardized CPUE there. A design-based mean of too few vessels is blank."}
      - {name: index_value, data_type: double, description: "Its part of the whole index."}
      - {name: cv, data_type: double, description: "The CV of both."}
      - {name: log_se, data_type: double, description: "The log-scale standard error of both."}
      - {name: lower, data_type: double, description: "Lower 95% limit of index_value."}
      - {name: upper, data_type: double, description: "Upper 95% limit of index_value."}
      - {name: n_units, data_type: bigint, description: "Units in the stratum at that time. NULL for a spatial index."}
      - *step

  - name: combined_inputs
    description: One row for each combined index and series in it.
    columns:
      - *index_id
      - &input_index_id {name: input_index_id, data_type: varchar, description: "The series' id."}
      - {name: n_values, data_type: bigint, description: "Its values above zero."}
      - {name: mean_log_se, data_type: double, description: "Their mean standard error on the log scale."}
      - {name: process_sd, data_type: double, description: "The posterior mean SD of its other errors, on the log scale."}
      - {name: process_sd_lower, data_type: double, description: "The 2.5 percentile of that SD."}
      - {name: process_sd_upper, data_type: double, description: "The 97.5 percentile."}
      - {name: weight, data_type: double, description: "Its share of the weight, averaged over all the index's times."}

  - name: combined_series
    description: One row for each combined index, series in it, and time at which that has a value above zero.
    columns:
      - *index_id
      - *input_index_id
      - {name: year, data_type: integer, description: "The year."}
      - *step
      - {name: scaled_value, data_type: double, description: "The series' value, on the scale of the combined index_value."}
      - {name: log_se, data_type: double, description: "Its sampling error on the log scale."}
      - {name: weight, data_type: double, description: "Its share of that time's weight."}
