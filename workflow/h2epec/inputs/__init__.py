"""Readers for time series and networks."""
