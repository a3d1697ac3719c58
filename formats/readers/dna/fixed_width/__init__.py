"""The syntax of DNA 3.00 and 3.01: lines whose fields stand in fixed columns."""
