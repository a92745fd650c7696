select
    found.index_id,
    found.period,
    found.submodel,
    found.code as topic,
    found.message,
    found.remedy,
    if(found.code = 'failed', 'error', found.severity) as severity
from {{ ref('settled_findings') }} as found
semi join {{ ref('int_fit_findings') }} as fits on found.index_id = fits.index_id and found.code = fits.code
order by found.index_id, found.finding_order
