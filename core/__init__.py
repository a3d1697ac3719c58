"""What every layer shares: errors, findings, options, progress and the version."""
