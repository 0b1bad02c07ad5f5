"""What the runner adds for a black box."""
