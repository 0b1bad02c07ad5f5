"""Importing this registers the plug-ins of installed packages."""

from importlib.metadata import entry_points

from bisketch.core.errors import PluginError, warn
from bisketch.zoo.plugins import load_entry_point

for _point in entry_points(group="bisketch.plugins"):
    try:
        load_entry_point(_point)
    except PluginError as error:  # One broken package must not stop every command.
        warn(f"{error}. It is installed, and is passed over")
