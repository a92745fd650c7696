with series as (
    select
        runs.*,
        list_sort(list((history.year, history.step, history.index_value, history.cv))) as numbers
    from {{ ref('run_history') }} as runs
    inner join {{ ref('index_history') }} as history
        on runs.run_id = history.run_id and runs.index_id = history.index_id
    group by all
),

pairs as (
    select
        later.index_id,
        later.run_number,
        earlier.run_number as baseline_run_number,
        earlier.built_at as baseline_built_at,
        later.numbers != earlier.numbers as is_different,
        nullif(concat_ws(
            ', ',
            case when later.spec_checksum != earlier.spec_checksum then 'spec' end,
            case when later.inputs != earlier.inputs then 'input files' end,
            case when later.versions != earlier.versions then 'software versions' end
        ), '') as what_changed
    from series as later
    inner join series as earlier
        on later.index_id = earlier.index_id and later.time_step = earlier.time_step and not earlier.is_current
    where later.is_current
),

baselines as (
    select
        *,
        'previous_run' as baseline
    from pairs
    qualify baseline_run_number = max(baseline_run_number) over (partition by index_id)
    union all
    select
        *,
        'last_different_run' as baseline
    from pairs
    where is_different
    qualify baseline_run_number = max(baseline_run_number) over (partition by index_id)
),

years as (
    select
        baselines.index_id,
        baselines.baseline,
        baselines.baseline_run_number,
        baselines.baseline_built_at,
        baselines.what_changed,
        history.year,
        history.step,
        any_value(history.index_value) filter (where history.run_number = baselines.run_number) as index_value,
        any_value(history.index_value) filter (where history.run_number != baselines.run_number) as baseline_value,
        any_value(history.cv) filter (where history.run_number = baselines.run_number) as cv,
        any_value(history.cv) filter (where history.run_number != baselines.run_number) as baseline_cv
    from baselines
    inner join {{ ref('index_history') }} as history
        on
            baselines.index_id = history.index_id
            and history.run_number in (baselines.run_number, baselines.baseline_run_number)
    group by all
)

select
    *,
    100 * (index_value / baseline_value - 1) as percent_change
from years
order by index_id, baseline, year, step
