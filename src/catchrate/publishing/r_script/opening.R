for (path in grep("^--file=", commandArgs(), value = TRUE)) setwd(dirname(gsub("~+~", " ", substring(path, 8), fixed = TRUE)))
records <- read.csv("{records}", colClasses = {classes}, na.strings = "", encoding = "UTF-8")
records <- transform(records, present = as.numeric(catch > 0), cpue = catch / effort)
ours <- read.csv("catchrate_index.csv")
