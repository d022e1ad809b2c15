"""What `import ventwatch` offers to an engineer's notebook. docs/python.md is its manual."""

from ventwatch.notebook.calculations import calculate
from ventwatch.notebook.checked_files import CheckedFiles, check_files, load_plant
from ventwatch.notebook.emissions import calculate_emissions
from ventwatch.plant.site import Plant

__all__ = ["CheckedFiles", "Plant", "calculate", "calculate_emissions", "check_files", "load_plant"]
