"""Points and observations as tables: delimited text, or the sheets of a workbook."""
