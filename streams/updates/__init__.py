"""What a stream is: batches of signed updates, and the exact graph and windows that they make."""
