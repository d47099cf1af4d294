"""Statistics, plots and the report, all made from the result tables of a study."""
