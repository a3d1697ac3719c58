"""The routes for programs. Each answers with the document that `--json` prints."""
