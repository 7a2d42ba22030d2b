"""Libraries that cof can do without."""

import importlib
from types import ModuleType


def optional(module: str, need: str, requirement: str) -> ModuleType:
    """The module, or an error that names the `need` and says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        command = f'python -m pip install "{requirement}"'
        raise ImportError(f"{need}; install it with: {command}") from error


def pandas() -> ModuleType:
    """pandas, to make a DataFrame."""
    return optional("pandas", "to_dataframe needs pandas", "pandas>=2.1")
