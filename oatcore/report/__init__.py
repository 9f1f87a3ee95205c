"""A case as its readers get it: a report, a graph or a workbook. All forms take their content from one place."""
