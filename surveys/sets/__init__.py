"""Sets of surveys: which points are one mark, what a set knows of them, and which surveys are in force."""
