"""Power, forecasts and experiments for a study, under the robust model."""
