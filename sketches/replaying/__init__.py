"""Results as a stream goes by, and the checkpoints that let it go on."""
