"""Private: statistics, tables, plots and the page, all made from results.csv."""
