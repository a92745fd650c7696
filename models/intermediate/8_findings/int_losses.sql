-- Whether the records that were lost could move the result: many of them, unevenly, or with another catch rate.
with judged as (
    select
        ledger.*,
        ledger.is_loss and not (ledger.rule = 'missing catch' and blanks.index_id is not null) as is_lost,
        indices.counts_life_stages or (indices.plan ->> 'composition') is not null as uses_animals
    from {{ ref('int_ledger') }} as ledger
    inner join {{ ref('stg_indices') }} as indices on ledger.index_id = indices.index_id
    left join {{ ref('int_blank_catches') }} as blanks
        on ledger.index_id = blanks.index_id and blanks.severity = 'warning'
    where ledger.is_loss or ledger.stage in ('subset', 'level', 'animal', 'used')
),

amounts as (
    select
        index_id,
        account,
        year,
        rule,
        entry_order,
        is_lost,
        n_units,
        unnest(['units', 'catch', 'animals', 'measured animals', 'aged animals']) as measure,
        -- An animal with no length could be of any life stage, so it is weighed against them all.
        unnest([
            n_units,
            catch,
            if(uses_animals and (rule = 'missing length' or not is_lost), n_measured, 0),
            if(uses_animals and rule not in ('missing length', 'other life stages'), n_measured, 0),
            if(uses_animals and rule != 'other life stages', n_aged, 0)
        ]) as amount
    from judged
),

years as (
    select
        index_id,
        account,
        year,
        measure,
        {{ exact_sum('if(is_lost, amount, 0)') }} as lost,
        {{ exact_sum('amount') }} as total,
        sum(if(is_lost, 0, n_units)) > 0 or account = 'composition' as has_result
    from amounts
    group by index_id, account, year, measure
    having total > 0
),

series as (
    select
        index_id,
        account,
        measure,
        {{ exact_sum('lost') }} / {{ exact_sum('total') }} as share,
        {{ exact_sum('if(year is null, lost, 0)') }} / {{ exact_sum('total') }} as share_with_no_year
    from years
    group by index_id, account, measure
),

-- A year that lost everything is `year_lost`.
contrasts as (
    select
        *,
        lost / total as share,
        (sum(lost) over others) / (sum(total) over others) as share_of_others,
        (lost + sum(lost) over others) / (total + sum(total) over others) as pooled,
        (share - share_of_others) / sqrt(pooled * (1 - pooled) * (1 / total + 1 / (sum(total) over others))) as z
    from years
    where year is not null and has_result
    window others as (
        partition by index_id, account, measure order by year
        rows between unbounded preceding and unbounded following exclude current row
    )
),

rate_sums as (
    select
        index_id,
        account,
        year,
        {% for amount in ['n_rates', 'rates', 'roots', 'squared_roots'] %}
            {{ exact_sum('if(is_lost, ' ~ amount ~ ', 0)') }} as lost_{{ amount }},
            {{ exact_sum(amount) }} as all_{{ amount }},
        {% endfor %}
        all_n_rates - lost_n_rates as n_kept
    from judged
    where year is not null
    group by index_id, account, year
    having n_kept > 0 and all_rates > 0
),

-- Had chance chosen a year's lost units, `excess` would be near zero, with this variance.
rate_tests as (
    select
        index_id,
        account,
        year,
        (all_rates - lost_rates) / n_kept / (all_rates / all_n_rates) - 1 as shift,
        lost_roots - lost_n_rates * all_roots / all_n_rates as excess,
        lost_n_rates * n_kept / (all_n_rates * greatest(all_n_rates - 1, 1))
        * greatest(all_squared_roots - all_roots ^ 2 / all_n_rates, 0) as variance
    from rate_sums
),

-- The rows of all years together have no year.
shifts as (
    select
        index_id,
        account,
        year,
        avg(shift order by year) as mean_shift,
        sum(excess order by year) / sqrt(sum(variance order by year) + 1e-9) as z
    from rate_tests
    group by grouping sets ((index_id, account, year), (index_id, account))
),

signs as (
    select
        index_id,
        account,
        measure,
        null::integer as year,
        1 as sign_order,
        share as size
    from series
    where share > threshold('missing_values', 'share') or share_with_no_year > threshold('missing_values', 'no_year')
    union all by name
    select
        index_id,
        account,
        measure,
        year,
        2 as sign_order,
        share as size
    from contrasts
    where
        if(
            measure = 'catch',
            share - coalesce(share_of_others, 0) > threshold('missing_values', 'uneven_catch'),
            share - share_of_others > threshold('missing_values', 'uneven') and z > threshold('missing_values', 'z')
        )
    union all by name
    select
        index_id,
        account,
        'units' as measure,
        year,
        3 as sign_order,
        mean_shift as size
    from shifts
    where abs(mean_shift) > threshold('missing_values', 'shift') and abs(z) > threshold('missing_values', 'z')
),

gathered as (
    select
        index_id,
        account,
        measure,
        sign_order,
        coalesce(list(year order by year) filter (where year is not null), []) as years,
        arg_max(size, abs(size) order by year) as size,
        100 * abs(arg_max(size, abs(size) order by year)) as points
    from signs
    group by index_id, account, measure, sign_order
),

causes as (
    select
        gathered.index_id,
        gathered.account,
        gathered.measure,
        gathered.sign_order,
        amounts.rule
    from gathered
    inner join amounts
        on
            gathered.index_id = amounts.index_id
            and gathered.account = amounts.account
            and gathered.measure = amounts.measure
    where amounts.is_lost and (gathered.years = [] or list_contains(gathered.years, amounts.year))
    group by gathered.index_id, gathered.account, gathered.measure, gathered.sign_order, amounts.rule
    qualify
        row_number() over (
            partition by gathered.index_id, gathered.account, gathered.measure, gathered.sign_order
            order by {{ exact_sum('amounts.amount') }} desc, min(amounts.entry_order) asc
        ) = 1
),

sentences as (
    select
        index_id,
        account,
        causes.rule,
        gathered.years,
        (sign_order, measure != 'units', measure) as sentence_order,
        if(len(gathered.years) > 1, 'up to ', '') || printf('%.0f%%', gathered.points) as amount,
        if(gathered.years = [], '', ' of ' || {{ first_few('gathered.years') }}) as of_years,
        if(
            sign_order = 3,
            'Lost units ' || if(gathered.size < 0, 'lower', 'raise') || ' the mean CPUE' || of_years
            || ' by ' || amount,
            'The ' || account || ' lost ' || amount || ' of the ' || measure || of_years
        ) as sentence
    from gathered
    inner join causes using (index_id, account, measure, sign_order)  -- noqa: ST07
)

select
    index_id,
    if(account = 'index', 'missing_values', 'composition_loss') as code,
    arg_min(sentence || ', left out for "' || rule || '"', sentence_order) as headline,
    array_to_string(list(sentence || '.' order by sentence_order)[2:], ' ') as detail
from sentences
group by index_id, account
