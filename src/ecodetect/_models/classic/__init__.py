"""Wolf and Mangel's model: binomial demography seen through beta-binomial counts."""
