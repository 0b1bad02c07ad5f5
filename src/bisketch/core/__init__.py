"""What every folder needs and no graph owns: errors, hashes, compilation, options and limits."""
