"""The methods of each task. A task with many has a folder."""
