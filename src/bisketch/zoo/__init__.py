"""The registry of models, tasks and algorithms, and the built-in ones."""
