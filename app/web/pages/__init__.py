"""The pages for people. They work without scripts, which only keep them up to date and move the report's map."""
