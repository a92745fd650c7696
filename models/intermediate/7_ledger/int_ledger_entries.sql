with fixed (account, entry, entry_order, stage, rule, requirement) as (
    values
    ('index', 'read', -5, 'read', 'read', null),
    ('index', 'where', -4, 'file', 'where', 'its row meets the table''s `where`'),
    ('index', 'unreadable', -3, 'file', 'unreadable row', 'all of its rows can be read'),
    ('index', 'repeated', -2, 'file', 'repeated row', 'it is the first of its copies'),
    ('index', 'no unit', -1, 'file', 'no unit', 'a catch or an animal has a unit with its key'),
    ('index', 'missing length', 1001, 'animal', 'missing length', 'an animal''s length is known'),
    ('index', 'stage not known', 1002, 'animal', 'life stage not known', 'an animal''s length and sex give its stage'),
    ('index', 'other stages', 1003, 'animal', 'other life stages', 'an animal is in the index''s life stages'),
    ('index', 'used', 1004, 'used', 'used', null),
    ('composition', 'read', 2000, 'read', 'used by the index', null),
    ('composition', 'no index', 2001, 'sample', 'no index', 'the index was fitted'),
    ('composition', 'no sample', 2002, 'sample', 'no sample', 'some animal of its year or step was measured or aged'),
    ('composition', 'no stratum', 2003, 'sample', 'no stratum', 'it has a stratum with an area'),
    ('composition', 'missing length', 2004, 'sample', 'aged but not measured', 'an animal for the key has a length'),
    ('composition', 'withheld', 2005, 'sample', 'withheld', 'enough vessels gave samples'),
    ('composition', 'missing number', 2006, 'sample', 'missing number', 'the number caught is known'),
    ('composition', 'no catch', 2007, 'sample', 'measured but not caught', 'an animal''s unit has a catch'),
    ('composition', 'used', 2008, 'used', 'used', null)
)

select
    indices.index_id,
    fixed.*
from {{ ref('stg_indices') }} as indices
cross join fixed
where fixed.account = 'index' or (indices.plan ->> 'composition') is not null
union all by name
select
    index_id,
    'index' as account,
    rule_number::varchar as entry,
    rule_number as entry_order,
    stage,
    rule_name as rule,
    requirement
from {{ ref('int_index_rules') }}
