"""Figures, tables, the scorecard and the page. These read datasets and solve nothing."""
