"""Measurements of speed and of the search's success. None of them is a test."""
