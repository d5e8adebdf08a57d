"""A whole plant as one native FMU."""
