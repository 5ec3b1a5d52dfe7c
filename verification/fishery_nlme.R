# Fit the mixed model with R's nlme and MASS, to each case of a table of rows.
#
#   Rscript verification/fishery_nlme.R ROWS.csv ANSWERS.csv [plain]
#
# ROWS has the columns case, family, site, year, y, x1 and x2 (empty if unused).
# "plain" fits each case once, with R's default stopping rules, which is the fair way to time it.
suppressPackageStartupMessages({library(nlme); library(MASS)})
arguments <- commandArgs(trailingOnly = TRUE)
plain <- length(arguments) > 2
strict <- lmeControl(msMaxIter = 500, maxIter = 500, returnObject = TRUE)

linear <- function(formula, rows, method, control, ...) {
  lme(formula, random = ~ 1 | site, correlation = corAR1(0.3, form = ~ year | site), data = rows,
      method = method, control = control, ...)
}

# glmmPQL offers only ML, and stops early. This is the same iteration, run until it settles.
pseudo_likelihood <- function(formula, rows, method) {
  eta <- log(ave(rows$y + 0.5, rows$site))
  for (iteration in 1:100) {
    rows$variance <- exp(-eta)
    rows$working <- eta + rows$y * rows$variance - 1
    fit <- linear(update(formula, working ~ .), rows, method, strict, weights = varFixed(~variance))
    change <- max(abs(fitted(fit) - eta))
    eta <- fitted(fit)
    if (change < 2e-5) return(fit)
  }
  stop("The pseudo-likelihood did not settle.")
}

penalised <- function(formula, rows) {
  glmmPQL(formula, random = ~ 1 | site, family = poisson, data = rows,
          correlation = corAR1(0.3, form = ~ year | site), verbose = FALSE)
}

answers <- NULL
for (rows in split(every <- read.csv(arguments[1]), every$case)) {
  rows <- rows[order(rows$site, rows$year), ]
  formula <- if (all(is.na(rows$x2))) y ~ x1 else y ~ x1 + x2
  ways <- if (rows$family[1] == "gaussian") {
    list(reml = function() linear(formula, rows, "REML", if (plain) lmeControl() else strict),
         ml = function() linear(formula, rows, "ML", strict))
  } else {
    list(glmmPQL = function() penalised(formula, rows),
         reml = function() pseudo_likelihood(formula, rows, "REML"),
         ml = function() pseudo_likelihood(formula, rows, "ML"))
  }
  for (way in if (plain) names(ways)[1] else names(ways)) {
    seconds <- sum(system.time(fit <- try(ways[[way]](), silent = plain), gcFirst = FALSE)[1:2])
    if (inherits(fit, "try-error")) next
    answer <- data.frame(
      case = rows$case[1], method = way, term = names(fixef(fit)), estimate = fixef(fit),
      se = sqrt(diag(fit$varFix)), dispersion = fit$sigma^2,
      site_sd = fit$sigma * sqrt(as.matrix(fit$modelStruct$reStruct[[1]])[1]),
      autocorrelation = unname(coef(fit$modelStruct$corStruct, unconstrained = FALSE)),
      first_site_effect = ranef(fit)[1, 1])
    if (plain) answer$seconds <- seconds
    answers <- rbind(answers, answer)
  }
}
write.csv(answers, arguments[2], row.names = FALSE)
