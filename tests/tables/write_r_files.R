# Writes simulated tables into the working folder, and beside each NAME what R sees in it: NAME.seen.
library(bit64, warn.conflicts = FALSE)
set.seed(1)

words <- c("Pe\u00f1\u00f3n", "\u00cele Verte", "North", "a \"b\"? \\?", "007")
gaps <- function(x) replace(x, sample(length(x), 2), NA)
unmarked <- function(x) `Encoding<-`(x, "unknown")

random_table <- function(n) {
  whole <- function() gaps(sample(-50:5000, n))
  text <- function(from = words) gaps(sample(from, n, TRUE))
  moments <- function(zone) .POSIXct(gaps(runif(n, -1e9, 2e9)), zone)
  columns <- list(
    logical = gaps(runif(n) > 0.5), integer = whole(), double = c(NaN, -Inf, gaps(rnorm(n - 2))),
    nothing = rep(NA, n), utf8 = text(c(words, "\u041f\u043b\u044f\u0436")),
    latin1 = iconv(text(), "UTF-8", "latin1"), native = unmarked(text()),
    factor = factor(text()), years = factor(whole()), na_level = addNA(factor(text())),
    ordered = ordered(text(), rev(words)), date = .Date(whole() * 30 - 5e4 + 0.5),
    idate = structure(whole(), class = c("IDate", "Date")),
    utc = moments("UTC"), alaska = moments("America/Anchorage"), local = moments(""),
    no_zone = moments(NULL), clock = as.POSIXlt(moments("Pacific/Auckland")),
    difftime = as.difftime(whole(), units = "mins"), integer64 = as.integer64(abs(whole())),
    long_id = as.integer64("9007199254740993") + abs(whole()),
    ts = ts(whole(), start = 2001), monthly = ts(rnorm(n), frequency = 12),
    as_is = I(text()), singles = I(as.list(whole())), scaled = scale(rnorm(n)),
    named = setNames(whole(), rev(seq_len(n))), one_way = array(whole(), n, list(seq_len(n))),
    labelled = structure(whole(), labels = c(none = 0L), class = c("haven_labelled", "integer")),
    sequence = 1990:(1989 + n), falling = as.numeric(n:1), sorted = sort(rnorm(n)),
    deferred = as.character(c(100000L, whole()[-1])),
    deferred_double = as.character(c(1e5, 0.1 + 0.2, 1e-4, gaps(round(rnorm(n - 3), 4)))),
    pair = cbind(a = whole(), b = whole()), inner = data.frame(x = whole(), y = text())
  )
  classes <- sample(list(NULL, c("tbl_df", "tbl"), "data.table"), 1)[[1]]
  structure(sample(columns), class = c(classes, "data.frame"), row.names = c(NA, -n))
}

seen <- function(name, x) {
  if (is.data.frame(x) || NCOL(x) > 1) {
    return(unlist(lapply(colnames(x), function(part) seen(paste0(name, ".", part), x[, part]))))
  }
  if (inherits(x, "AsIs")) x <- unlist(unclass(x))
  is_number <- (is.numeric(x) || inherits(x, "difftime")) && !is.integer64(x)
  cells <- if (is_number) {
    sprintf("%.17g", as.double(unclass(x)))
  } else if (inherits(x, "POSIXt")) {
    sub("T00:00:00", "", format(x, "%Y-%m-%dT%H:%M:%S"))
  } else {
    enc2utf8(as.character(x))
  }
  cells[is.na(x) | is.na(cells)] <- ""
  paste(c(name, if (is_number) "number" else "text", cells), collapse = "\t")
}

tell <- function(file, frame) {
  writeLines(unlist(Map(seen, names(frame), frame)), paste0(file, ".seen"), useBytes = TRUE)
}

for (version in 2:3) for (how in c("none", "gzip", "bzip2", "xz", "ascii", "hex")) {
  ascii <- switch(how, ascii = TRUE, hex = NA, FALSE)
  compress <- if (how %in% c("gzip", "bzip2", "xz")) how else FALSE
  file <- sprintf("random_%d_%s", version, how)
  # Each is saved before R looks at it, which would expand the deferred strings.
  counts <- random_table(sample(6:30, 1))
  saveRDS(counts, paste0(file, ".rds"), ascii, version, compress)
  save(counts, file = paste0(file, ".rda"), ascii = !isFALSE(ascii), version = version, compress = compress)
  for (ending in c(".rds", ".rda")) tell(paste0(file, ending), counts)
}
counts <- random_table(8)
writeBin(serialize(counts, NULL, xdr = FALSE), "random_native.rds")
tell("random_native.rds", counts)

counts <- data.frame(site = rep(c("B", "A"), each = 3), year = 2001:2003, n = c(1:4, NA, 6L))
keep <- function(file, object, shown) {
  saveRDS(object, file)
  tell(file, shown)
}
sorted <- transform(counts, n = ts(n))[6:1, ]
keep("sorted.rds", sorted, sorted)
keep("copies.rds", cbind(counts, counts[1:2]), counts)
keep("row_names.rds", `rownames<-`(counts, letters[1:6]), cbind(index = letters[1:6], counts))
wide <- tapply(counts$n, unname(counts[1:2]), sum)
keep("matrix.rds", wide, cbind(index = rownames(wide), as.data.frame(wide)))
keep("bare_matrix.rds", unname(wide), as.data.frame(unname(wide)))
crossed <- xtabs(n ~ site + year, counts)
keep("crossed.rds", crossed, cbind(site = rownames(crossed), as.data.frame.matrix(crossed)))
keep("one_way.rds", table(site = counts$site), as.data.frame(table(site = counts$site)))
keep("three_way.rds", table(counts), as.data.frame(table(counts)))
series <- ts(cbind(A = 5:7, B = 1:3), start = 2001)
keep("series.rds", series, cbind(time = c(time(series)), as.data.frame(series)))
saveRDS(cbind(counts, n = 1:6), "repeated.rds")
saveRDS(counts[0, ], "empty.rds")
saveRDS(mean, "function.rds")
saveRDS(list(old = list(birds = counts[1:2, ]), new = list(birds = counts, routes = wide)), "lists.rds")

odd <- counts
odd$shape <- lapply(1:6, function(i) c(i, i))
odd$bytes <- as.raw(1:6)
odd$root <- sqrt(as.complex(-1:-6))
attr(odd, ".internal.selfref") <- new("externalptr")
others <- list2env(c(setNames(as.list(1:3000), paste0("x", 1:3000)), list(
  a_fit = glm(n ~ year, poisson, counts), a_function = compiler::cmpfun(function(x) x + 1),
  base = lapply, builtin = sum, bytes = as.raw(0:255), environment = new.env(), huge = 1:2e9,
  package = as.environment("package:stats"), s4 = getClass("numeric"), wide = wide, z_counts = odd
)))
for (ascii in c(FALSE, TRUE)) {
  suppressWarnings(save(list = ls(others), envir = others, file = paste0("workspace_", ascii), ascii = ascii))
}

# As R on Windows wrote text before version 4.2. Only format 3 names the code page.
windows <- data.frame(site = unmarked(iconv(words[1:2], "UTF-8", "CP1252")))
saveRDS(windows, "windows_2.rds", version = 2)
bytes <- serialize(windows, NULL)
writeBin(c(bytes[1:17], as.raw(6), charToRaw("CP1252"), bytes[-(1:23)]), "windows_3.rds")

saveRDS(data.frame(date = as.POSIXct(paste0(2001:2003, "-01-01"))), "new_year.rds")
