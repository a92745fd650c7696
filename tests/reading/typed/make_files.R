# Writes one small made-up table in the formats that Python cannot write. Run it in this folder.
sets <- data.frame(
  Set = 1:4, Date = as.Date(c("2003-08-17", "2004-01-02", NA, "1999-12-31")),
  Area = c("Baie d'Été", "01", "west", NA), Kg = c(1234.5, 0, NA, 0.125), Hooks = c(200L, NA, 1500L, 90L)
)
haven::write_sas(sets, "sets.sas7bdat")
saveRDS(transform(sets, Area = factor(Area)), "sets.rds")
saveRDS(tibble::as_tibble(transform(sets, Date = as.POSIXct(paste(Date, "23:30"), "US/Pacific", "%F %R"))), "tibble.rds")
