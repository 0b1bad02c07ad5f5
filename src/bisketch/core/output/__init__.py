"""Text, files and figures that are safe to show and to write."""
