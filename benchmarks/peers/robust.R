# Fit robust.cpp in FOLDER to its data.json, and write answer.json. Compiling is not timed.
suppressPackageStartupMessages({library(TMB); library(jsonlite)})
setwd(commandArgs(trailingOnly = TRUE)[1])
compile("robust.cpp", "-O2 -march=native", framework = "TMBad")
dyn.load(dynlib("robust"))
given <- fromJSON("data.json")
sites <- dim(given$data$dose)[1]
years <- dim(given$data$dose)[2]
random <- list(shocked = matrix(0, sites, years), growth = matrix(0, sites, years - 1),
               ratio = matrix(0, sites, years), passing = matrix(0, sites, years),
               site_ratio = rep(0, sites), site_trend = rep(0, sites))
# Roughly one over each standard error. Without this help nlminb takes many times as long.
scale <- c(rep(50, length(given$start$effect) + 1), 10, rep(3, 9), 10, 10, rep(2, 3), 15, 3)
seconds <- system.time({
  model <- MakeADFun(given$data, c(given$start, random), random = names(random), DLL = "robust",
                     silent = TRUE)
  fit <- nlminb(model$par, model$fn, model$gr, scale = scale, lower = unlist(given$lower),
                upper = unlist(given$upper),
                control = list(rel.tol = 3e-8, iter.max = 500, eval.max = 1000))
})[["elapsed"]]
answer <- list(seconds = seconds, loglik = -fit$objective, estimates = unname(fit$par),
               gradients = fit$evaluations[["gradient"]], message = fit$message,
               version = as.character(packageVersion("TMB")))
write_json(answer, "answer.json", digits = NA, auto_unbox = TRUE)
