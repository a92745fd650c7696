models:
  - name: index_terms
    description: The terms of the final models. One row for each index, period, submodel and term.
    columns:
      - &index_id {name: index_id, data_type: varchar, description: "The index's id in the spec."}
      - &period {name: period, data_type: varchar, description: "The period fitted, or \"all\"."}
      - &submodel {name: submodel, data_type: varchar, description: "binomial, positive or count."}
      - {name: term, data_type: varchar, description: "The term. A colon joins the parts of an interaction."}
      - {name: kind, data_type: varchar, description: "fixed or random."}
      - {name: term_order, data_type: integer, description: "The term's place in the model."}
      - {name: n_levels, data_type: integer, description: "Levels of a random term."}
      - {name: variance, data_type: double, description: "Variance of a random term, on the link scale."}
      - {name: effective_df, data_type: double, description: "Effective degrees of freedom of a smooth, its straight line included."}

  - name: model_fits
    description: The final models and their convergence. One row for each index, period and submodel.
    columns:
      - *index_id
      - *period
      - *submodel
      - {name: model, data_type: varchar, description: "The terms, in lme4's notation."}
      - {name: distribution, data_type: varchar, description: "binomial, lognormal, gamma, negative_binomial or tweedie."}
      - {name: method, data_type: varchar, description: "least_squares, reml, quasi_likelihood, pseudo_likelihood, laplace or maximum_likelihood."}
      - {name: is_bias_reduced, data_type: boolean, description: "Whether separation called for Firth's method."}
      - {name: n_units, data_type: bigint, description: "Units in the fit."}
      - {name: n_observations, data_type: bigint, description: "The same, or the cells when rows is cells."}
      - {name: n_fixed_parameters, data_type: integer, description: "Rank of the fixed effects."}
      - {name: year_df, data_type: bigint, description: "Containment degrees of freedom of year, which is the m of Lo's correction under lo_df: containment."}
      - {name: scale, data_type: double, description: "Residual variance (lognormal), sigma (generalized gamma), or scale or dispersion (other distributions)."}
      - {name: theta, data_type: double, description: "The negative binomial's size."}
      - {name: power, data_type: double, description: "The Tweedie power."}
      - &minus_two_log_likelihood {name: minus_two_log_likelihood, data_type: double, description: "-2 times the (restricted, pseudo) log-likelihood."}
      - &aic {name: aic, data_type: double, description: "Akaike's criterion."}
      - &bic {name: bic, data_type: double, description: "Schwarz's criterion."}
      - {name: is_converged, data_type: boolean, description: "Whether the gradient is below 0.001."}
      - {name: iterations, data_type: integer, description: "Iterations used."}
      - {name: gradient, data_type: double, description: "The gradient at the estimates, as a distance from the optimum in standard errors."}
      - {name: has_sandwich_variance, data_type: boolean, description: "Whether the standard errors are sandwich estimates."}
      - {name: statsmodels_gap, data_type: double, description: "The largest difference from statsmodels' fit of the same model, in a year's link mean or (relatively) its standard error. NULL with random terms, past a million cells times parameters, or where statsmodels does not converge."}
      - {name: q, data_type: double, description: "The generalized gamma's shape: 0 is the lognormal, and sigma the gamma."}

  - name: fit_notes
    description: The rows of `findings` that come from the fits.
    columns:
      - *index_id
      - *period
      - {name: submodel, data_type: varchar, description: "The submodel concerned, if it is one."}
      - {name: severity, data_type: varchar, description: "note, warning or error."}
      - {name: topic, data_type: varchar, description: "The code, such as separation, variance_at_zero or term_left_out."}
      - {name: message, data_type: varchar, description: "What was found."}
      - {name: remedy, data_type: varchar, description: "What to do."}

  - name: deviance_steps
    description: Forward selection's deviance tables. One row for each index, period, submodel, step and candidate.
    columns:
      - *index_id
      - *period
      - *submodel
      - {name: step, data_type: integer, description: "0 is the null model and 1 adds year."}
      - {name: base_model, data_type: varchar, description: "The model that the candidate is added to."}
      - {name: term, data_type: varchar, description: "The candidate."}
      - {name: df, data_type: bigint, description: "Residual degrees of freedom."}
      - {name: deviance, data_type: double, description: "Residual deviance."}
      - {name: deviance_per_df, data_type: double, description: "deviance / df."}
      - {name: percent_diff, data_type: double, description: "%DIFF, the fall in deviance/df as a percentage of the null model's."}
      - {name: delta_percent, data_type: double, description: "DELTA%, this step's gain in %DIFF."}
      - {name: chi_square, data_type: double, description: "Likelihood-ratio statistic against the base model."}
      - {name: p_value, data_type: double, description: "The p-value of chi_square."}
      - {name: outcome, data_type: varchar, description: "added, not the best, too small a gain, not significant, or left out with the reason."}

  - name: backward_runs
    description: Backward selection's Type 3 tables. One row for each index, period, submodel, run and term.
    columns:
      - *index_id
      - *period
      - *submodel
      - {name: run, data_type: integer, description: "1 is the model with every main effect."}
      - {name: aic, data_type: double, description: "The run's AIC."}
      - &term {name: term, data_type: varchar, description: "The fixed term."}
      - &numerator_df {name: numerator_df, data_type: integer, description: "Contrasts that can be estimated."}
      - &denominator_df {name: denominator_df, data_type: double, description: "By containment or by Satterthwaite's method."}
      - &chi_square {name: chi_square, data_type: double, description: "Wald statistic."}
      - &f_value {name: f_value, data_type: double, description: "chi_square / numerator_df."}
      - &p_chi_square {name: p_chi_square, data_type: double, description: "P-value of chi_square."}
      - &p_f {name: p_f, data_type: double, description: "P-value of f_value."}
      - {name: is_dropped, data_type: boolean, description: "Whether the term is dropped after this run."}

  - name: type3_tests
    description: Type 3 Wald tests of the final models. One row for each index, period, submodel and fixed term.
    columns:
      - *index_id
      - *period
      - *submodel
      - *term
      - *numerator_df
      - *denominator_df
      - *chi_square
      - *f_value
      - *p_chi_square
      - *p_f

  - name: mixed_model_comparisons
    description: The tests of random year interactions. One row for each index, period, submodel, model and likelihood.
    columns:
      - *index_id
      - *period
      - *submodel
      - {name: step, data_type: integer, description: "0 is the model without them."}
      - {name: model, data_type: varchar, description: "The terms, in lme4's notation."}
      - {name: added_term, data_type: varchar, description: "The random term under test."}
      - {name: likelihood, data_type: varchar, description: "reml, ml, laplace or pseudo_likelihood. Pseudo-likelihoods of different models are not comparable."}
      - {name: is_deciding, data_type: boolean, description: "Whether this likelihood made the choice."}
      - *minus_two_log_likelihood
      - *aic
      - *bic
      - {name: likelihood_ratio, data_type: double, description: "The fall in -2 log-likelihood from the model that it is tested against."}
      - {name: p_value, data_type: double, description: "The p-value of likelihood_ratio, from chi-square with 1 df."}
      - {name: is_chosen, data_type: boolean, description: "Whether this is the final model."}

  - name: residuals
    description: Residuals of the final models. One row for each index, submodel and unit, or for a seeded sample of max_residuals units.
    columns:
      - *index_id
      - *period
      - *submodel
      - {name: unit_id, data_type: integer, description: "The unit, as in unit_audit."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: observed, data_type: double, description: "Presence (binomial), ln CPUE (lognormal) or catch (others). A catch is blank for a fishery with a vessel."}
      - {name: fitted, data_type: double, description: "The fitted value, random effects included."}
      - {name: pearson_residual, data_type: double, description: "The chi-square residual: observed less fitted, over the modelled standard deviation."}
      - {name: quantile_residual, data_type: double, description: "Randomized quantile residual, standard normal when the model holds."}
      - &step {name: step, data_type: integer, description: "The quarter or month within the year, from 1. Always 1 in an annual index."}
      - {name: normal_quantile, data_type: double, description: "The standard normal quantile of quantile_residual's rank, for a QQ plot."}

  - name: residual_summaries
    description: The residuals' distribution at each level. One row for each index, period, submodel, variable, level and kind.
    columns:
      - *index_id
      - *period
      - *submodel
      - &variable {name: variable, data_type: varchar, description: "The factor or covariate."}
      - &level {name: level, data_type: varchar, description: "The level, or a bin of the covariate."}
      - &level_order {name: level_order, data_type: integer, description: "Sorts the levels."}
      - {name: kind, data_type: varchar, description: "pearson or quantile."}
      - {name: n_units, data_type: bigint, description: "Residuals summarised."}
      - {name: mean, data_type: double, description: "The mean residual."}
      - {name: p025, data_type: double, description: "2.5 percentile."}
      - {name: p25, data_type: double, description: "Lower quartile."}
      - {name: median, data_type: double, description: "The median residual."}
      - {name: p75, data_type: double, description: "Upper quartile."}
      - {name: p975, data_type: double, description: "97.5 percentile."}

  - name: term_effects
    description: The effect of each level of the final models' variables. One row for each index, period, submodel, variable and level.
    columns:
      - *index_id
      - *period
      - *submodel
      - *variable
      - *level
      - *level_order
      - {name: n_units, data_type: bigint, description: "The submodel's units at this level."}
      - {name: effect, data_type: double, description: "Least-squares mean on the link scale, less its average over the units. NULL where it cannot be estimated."}
      - {name: se, data_type: double, description: "The standard error of effect, for a fixed term."}

  - name: term_influence
    description: How each variable's mix of levels moves the unstandardized rate. One row for each index, submodel, variable and year.
    columns:
      - *index_id
      - *period
      - *submodel
      - {name: variable, data_type: varchar, description: "The factor or covariate."}
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: influence, data_type: double, description: "exp of the year's mean effect. Above 1, the year's mix raised the rate (for the binomial, the odds)."}
      - *step

  - name: term_distributions
    description: Where each submodel's units lie. One row for each index, submodel, variable, level and year.
    columns:
      - *index_id
      - *period
      - *submodel
      - *variable
      - *level
      - *level_order
      - {name: year, data_type: integer, description: "The year, as the dataset defines it."}
      - {name: n_units, data_type: bigint, description: "Units at this level in this year."}
      - *step

  - name: smooth_effects
    description: The curve of each penalised smooth. One row for each index, period, submodel, covariate and value.
    columns:
      - *index_id
      - *period
      - *submodel
      - *variable
      - {name: value, data_type: double, description: "A value of the covariate."}
      - {name: effect, data_type: double, description: "The effect there on the link scale, less its average over the units."}
      - {name: se, data_type: double, description: "The standard error of effect."}
