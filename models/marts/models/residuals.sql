with residuals as (
    {{ result_table(ref('index_fits'), 'residuals') }}
),

-- In these models, what is observed is a unit's own catch.
withheld as (
    select list(concat(fits.index_id, ' ', fits.submodel)) as models
    from {{ ref('model_fits') }} as fits
    inner join {{ ref('stg_indices') }} as indices on fits.index_id = indices.index_id
    where indices.min_vessels > 0 and fits.distribution not in ('binomial', 'lognormal')
),

marked as (
    select
        *,
        list_contains((select withheld.models from withheld), concat(index_id, ' ', submodel)) as is_withheld
    from residuals
)

select
    * exclude (observed, is_withheld),
    if(is_withheld, null, observed) as observed
from marked
