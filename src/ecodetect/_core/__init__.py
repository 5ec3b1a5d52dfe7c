"""What every other part shares: errors, findings, options, progress, threads and compiling."""
