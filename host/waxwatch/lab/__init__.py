"""From lab files to a fitted fluid and its report."""
