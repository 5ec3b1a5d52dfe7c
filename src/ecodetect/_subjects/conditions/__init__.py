"""Located records -> a site-by-year table of local conditions."""
