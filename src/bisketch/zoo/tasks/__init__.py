"""The built-in tasks: each one's truth, error, result, wording and claims."""
