"""The words for what the checks of one hypothesis find."""

from ecodetect._core.phrases import Phrases

CONCERNS: Phrases = dict.fromkeys(
    (
        *("any_trend", "follows_counts", "other_lag", "other_sign", "one_site", "one_year"),
        *("filled_values", "curve_fits_better", "regions_differ", "same_year_only"),
        *("open_form_finds", "like_chance", "one_of_many"),
    ),
    "{hypothesis}",
)
