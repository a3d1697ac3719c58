"""Documents laid out for people. The terminal, the HTML report and spreadsheet exports all show these pages."""
