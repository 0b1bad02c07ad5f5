"""What the answers of a real test prove about a list of edges."""
