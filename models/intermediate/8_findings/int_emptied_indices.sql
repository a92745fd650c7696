with outcomes as (
    select
        units.index_id,
        arg_max(rules.rule_name, rules.rule_number) as emptied_by,
        sum(if(rules.stage = 'level', units.n_units, 0)) as n_before_levels
    from {{ ref('int_unit_ledger') }} as units
    left join {{ ref('int_index_rules') }} as rules
        on units.index_id = rules.index_id and units.failed_rule = rules.rule_number
    group by units.index_id
    having count(units.failed_rule) = count(*)
)

select
    index_id,
    'no_units_left' as code,
    if(
        n_before_levels > 0,
        'None of its ' || {{ counted_units('n_before_levels') }} || ' is positive',
        'No unit is left after "' || emptied_by || '"'
    ) as headline
from outcomes
