"""What the many-round methods share. They speak of vertices by their ranks in one shuffle."""
