# Writes one small made-up table in the formats that Python cannot write. Run it in this folder.
sets <- data.frame(
  Set = 1:4, Date = as.Date(c("2003-08-17", "2004-01-02", NA, "1999-12-31")),
  Area = c("Baie d'Été", "01", "west", NA), Kg = c(1234.5, 0, NA, 0.125), Hooks = c(200L, NA, 1500L, 90L)
)
haven::write_sas(sets, "sets.sas7bdat")
saveRDS(transform(sets, Area = factor(Area)), "sets.rds")
saveRDS(tibble::as_tibble(transform(sets, Date = as.POSIXct(paste(Date, "23:30"), "US/Pacific", "%F %R"))), "tibble.rds")

# Two sets that are late on New Year's Eve in Chicago, when it is already the next year in UTC.
two <- data.frame(set = 1:2, date = as.Date(c("2001-12-31", "2003-12-31")), area = c("Été", NA), kg = c(5, 0), hooks = 10)
odd <- two
late <- paste(two$date, "20:30")
odd$chicago <- as.POSIXct(late, tz = "America/Chicago")
odd$utc <- structure(odd$chicago, tzone = "UTC")
odd$no_zone <- structure(odd$chicago, tzone = "")
odd$lt <- strptime(c(late[1], NA), "%F %R", tz = "")
odd$lt_utc <- as.POSIXlt(odd$utc)
odd$idate <- data.table::as.IDate(two$date)
odd$itime <- data.table::as.ITime(c("00:20", "13:45"))
odd$hms <- hms::hms(minutes = c(20, 825))
odd$mins <- as.difftime(c(20, 825), units = "mins")
odd$period <- lubridate::hm(c("00:20", "13:45"))
odd$long_hms <- hms::hms(hours = c(26, -1.5))
odd$long_hours <- as.difftime(c(26, -1.5), units = "hours")
odd$scaled <- scale(c(1, 3), scale = FALSE)
odd$wide <- bit64::as.integer64(c("9007199254740993", NA))
odd$flag <- c(TRUE, NA)
odd$deferred <- as.character(c(100000L, NA))
odd$latin <- iconv(c("Été", "b"), "UTF-8", "latin1")
odd$matrix <- matrix(1:4, 2)
odd$list <- list(as.raw(1:3), mean)
odd$frame <- data.frame(a = 1:2, b = 3:4)
saveRDS(odd, "columns.rds")
saveRDS(data.table::as.data.table(two), "ascii.rds", ascii = TRUE)
helper <- compiler::cmpfun(function(x) x + 1, options = list(optimize = 2))
save(two, helper, late, file = "one_frame.RData")
other <- transform(two, kg = c(7, 8))
save(two, other, file = "two_frames.rda", compress = "xz", version = 2)

# Codes that haven declares missing, a fitted model beside the records, and records inside a list.
declared <- transform(two, kg = haven::labelled_spss(c(5, 9999), na_values = 9999))
declared$hooks <- haven::labelled_spss(c(10, -7), na_range = c(-9, -1))
declared$down <- 2:1
saveRDS(declared, "declared.rds")
fit <- list(frame = other, step = compiler::cmpfun(function(x) { if (x > 1) sqrt(x) else function(y) y + x }))
save(two, fit, file = "with_fit.RData")
saveRDS(list(about = "made up", survey = list(sets = two)), "in_list.rds")
