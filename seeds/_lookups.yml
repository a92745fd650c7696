# Look-up tables that the example specs join by name. Any CSV file here can serve as one.
seeds:
  - name: fishing_areas
    description: One row for each run of logbook statistical areas, from first_area up to but not including next_area.
  - name: baits
    description: One row for each bait, with its type. The types are the observer paper's; the baits are illustrative.
  - name: hook_sizes
    description: One row for each class of hook size.
  - name: survey_blocks
    description: One row for each block of the combined surveys. The bounds are illustrative.
